// What an app on the unmodified WatermelonDB library experiences.
const test = require('node:test')
const assert = require('node:assert/strict')
const { serverForFile } = require('../support/server')
const { Device, syncAll, loseAnswer } = require('../support/device')
const { simulate } = require('../support/simulation')

const server = serverForFile()
const twoDevices = (user = server.user()) => [new Device(user), new Device(user)]

test('offline edits merge by column, and the later sync wins a column that both changed', async () => {
  const [a, b] = twoDevices()
  await a.create('notes', { id: 'n', title: 'old', body: 'old', position: 1 })
  await syncAll(a, b)
  await a.update('notes', 'n', { title: 'from a', position: 2 })
  await b.update('notes', 'n', { body: 'from b', position: 3 })
  await syncAll(a, b, a)
  const { title, body, position } = await a.get('notes', 'n')
  assert.deepEqual([title, body, position], ['from a', 'from b', 3])
  assert.deepEqual(await a.all('notes'), await b.all('notes'))
  assert.deepEqual([...a.complaints, ...b.complaints], [])
})

test('create, sync, delete, sync: the record stays deleted', async () => {
  const [a] = twoDevices()
  await a.create('notes', { id: 'n' })
  await a.sync()
  await a.delete('notes', 'n')
  await syncAll(a, a)
  assert.deepEqual([await a.ids('notes'), await a.user.ids('notes'), a.complaints], [[], [], []])
})

test('two devices that pulled at the same moment are told apart', async () => {
  const [a, b] = twoDevices()
  await syncAll(a, b)
  await a.create('notes', { id: 'n' })
  await syncAll(a, b, a)
  assert.deepEqual([await b.ids('notes'), a.complaints, b.complaints], [['n'], [], []])
})

test('a record whose push was never acknowledged can be deleted elsewhere', async () => {
  const [a, b] = twoDevices()
  await a.create('notes', { id: 'n' })
  await assert.rejects(a.sync(loseAnswer))
  await b.sync()
  await b.delete('notes', 'n')
  await syncAll(b, a, b)
  assert.deepEqual([await a.ids('notes'), await b.ids('notes'), await a.isDirty()], [[], [], false])
})

test('a change between pull and push fails once, and the retry keeps both edits', async () => {
  const [a, b] = twoDevices()
  await a.create('notes', { id: 'n' })
  await syncAll(a, b)
  await a.update('notes', 'n', { title: 'a' })
  await b.update('notes', 'n', { body: 'b' })
  await assert.rejects(a.sync({ beforePush: () => b.sync() }), /409/)
  await a.sync()
  const [{ title, body }] = await a.user.all('notes')
  assert.deepEqual([title, body], ['a', 'b'])
})

test('an old app erases no new column, and gets what it missed when it upgrades', async () => {
  const user = server.user()
  const [current, old] = [new Device(user), new Device(user, { version: 1 })]
  await current.create('notes', { id: 'n', color: 'red' })
  await current.create('labels', { id: 'l', name: 'new table' })
  await syncAll(current, old)
  await old.update('notes', 'n', { title: 'from the old app' })
  await syncAll(old, old, current)
  await old.upgrade()
  await old.sync()
  assert.deepEqual([(await old.get('notes', 'n')).color, await old.ids('labels'), old.complaints], ['red', ['l'], []])
  assert.deepEqual(await old.all('notes'), await current.all('notes'))
})

test('a child made offline under a parent deleted meanwhile goes too, and sync goes on', async () => {
  const [a, b] = twoDevices()
  await a.create('notes', { id: 'n' })
  await a.create('tags', { id: 't', name: 't' })
  await syncAll(a, b)
  await b.create('note_tags', { id: 'j', note_id: 'n', tag_id: 't' })
  await a.delete('notes', 'n')
  await syncAll(a, b, b, a)
  assert.deepEqual([await a.ids('note_tags'), await b.ids('note_tags'), await b.isDirty()], [[], [], false])
})

for (const seed of [1, 2, 3]) test(`no edit is lost on a bad network, seed ${seed}`, () => simulate(server, seed))
