// Crashes, purges, copies and restores.
const test = require('node:test')
const assert = require('node:assert/strict')
const { serverForFile, sleep } = require('../support/server')
const { Device, syncAll } = require('../support/device')
const { command } = require('../support/scenes')

const server = serverForFile()

test('kill -9 under load loses no acknowledged push and keeps no half of one', async () => {
  const user = server.user()
  const cursor = await user.cursor()
  const acknowledged = []
  const writers = Array.from({ length: 6 }, async (_, w) => {
    for (let i = 0; i < 5000; i++) {
      const id = `${w}-${i}`
      const answer = await user.push(cursor, { notes: { created: [{ id }] }, labels: { created: [{ id }] } }).catch(() => null)
      if (answer?.status !== 200) return
      acknowledged.push(id)
    }
  })
  for (let waited = 0; acknowledged.length < 100 && waited < 2000; waited++) await sleep(10)
  await server.stop('SIGKILL')
  await Promise.all(writers)
  await server.start()
  const stored = await user.ids('notes')
  assert.ok(acknowledged.length >= 100)
  assert.deepEqual([acknowledged.filter((id) => !stored.includes(id)), await user.ids('labels')], [[], stored])
})

test('a device that slept through a purge is replaced, and keeps its unsent work', async () => {
  const user = server.user()
  await user.write({ notes: { created: [{ id: 'kept' }, { id: 'purged' }] } })
  const device = new Device(user, { forward: true })
  await device.sync()
  await device.create('notes', { id: 'unsent' })
  await device.create('drafts', { id: 'local' })
  await user.write({ notes: { deleted: ['purged'] } })
  await server.admin.ok('POST', '/admin/purge?older_than=0s')
  await syncAll(device, device)
  assert.deepEqual([await device.ids('notes'), await user.ids('notes')], [['kept', 'unsent'], ['kept', 'unsent']])
  assert.deepEqual([await device.ids('drafts'), device.lastPull.experimentalStrategy], [['local'], undefined])
})

test('after a restore, a device gets every new record and destroys none of its own', async () => {
  const user = server.user()
  await user.write({ notes: { created: [{ id: 'before' }] } })
  await server.backUp()
  await user.write({ notes: { created: [{ id: 'lost1' }, { id: 'lost2' }] } })
  const device = new Device(user, { forward: true })
  await device.sync()
  await server.restore()
  await user.write({ notes: { created: [{ id: 'after' }] } })
  await device.sync()
  assert.deepEqual([await device.ids('notes'), device.lastPull.fullSync], [['after', 'before', 'lost1', 'lost2'], 'unknown_cursor'])
})

test('a cursor from the backend an app used before gets everything, and cannot overwrite', async () => {
  const user = server.user()
  await user.write({ notes: { created: [{ id: 'n' }] } })
  for (const cursor of [Date.now(), Math.floor(Date.now() / 1000), 2 ** 53 - 1]) {
    assert.deepEqual((await user.pull(cursor)).changes.notes.updated.map((note) => note.id), ['n'])
    assert.equal((await user.push(cursor, { notes: { updated: [{ id: 'n', title: 'blind' }] } })).status, 409)
  }
})

test('copy refuses a SQLite store that is being served', { skip: Boolean(process.env.TEST_POSTGRES) }, async () => {
  const { failed, text } = await command('copy', '--from', server.db, '--to', `${server.dir}/copy.db`)
  assert.ok(failed && /stop/i.test(text), text)
})
