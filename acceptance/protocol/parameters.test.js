// What a Watermelon app can opt into with a query parameter.
const test = require('node:test')
const assert = require('node:assert/strict')
const { serverForFile, count, sleep } = require('../support/server')
const { Device, syncAll } = require('../support/device')
const { simulate } = require('../support/simulation')

const server = serverForFile()

test('device: own changes do not come back, unless the server altered them', async () => {
  const phone = new Device(server.user(), { query: '&device=phone' })
  await phone.create('notes', { id: 'fine', mood: 'calm' })
  await phone.create('notes', { id: 'fixed', mood: 'odd' })
  await syncAll(phone, phone)
  assert.deepEqual([count(phone.lastPull.changes), (await phone.get('notes', 'fixed')).mood], [1, 'calm'])
})

test('partial: refused records stay unsent on the device while the rest is stored', async () => {
  const device = new Device(server.user(), { query: '&partial=true', forward: true })
  await device.create('countries', { id: 'atlantis', name: 'Atlantis' })
  await device.create('notes', { id: 'n' })
  await device.sync()
  assert.deepEqual([await device.user.ids('notes'), await device.user.ids('countries'), await device.isDirty()], [['n'], [], true])
})

test('tables: a pull can leave tables out', async () => {
  const user = server.user()
  await user.write({ notes: { created: [{ id: 'n' }] }, tags: { created: [{ id: 't', name: 't' }] } })
  assert.deepEqual(Object.keys((await user.pull(null, '&tables=tags')).changes), ['tags'])
})

test('created_as_updated: suits an app with sendCreatedAsUpdated', async () => {
  const device = new Device(server.user(), { query: '&created_as_updated=true' })
  await device.user.write({ notes: { created: [{ id: 'n' }] } })
  await device.sync()
  assert.deepEqual([await device.ids('notes'), device.complaints], [['n'], []])
})

test('limit: one large push arrives in pages while records keep changing', async () => {
  const user = server.user()
  await user.write({ notes: { created: Array.from({ length: 250 }, (_, i) => ({ id: `n${i}` })) } })
  const [device, fresh] = [new Device(user), new Device(user)]
  let pages = 0
  do {
    await device.sync({ pullQuery: `&limit=40${pages ? `&page=${encodeURIComponent(device.lastPull.nextPage)}` : ''}` })
    assert.ok(count(device.lastPull.changes) <= 40 && ++pages < 30)
    if (pages < 4) await user.write({ notes: { updated: [{ id: `n${pages}`, title: 'early' }, { id: `n${240 + pages}`, title: 'late' }], deleted: [`n${10 + pages}`, `n${200 + pages}`] } })
  } while (device.lastPull.nextPage)
  await fresh.sync()
  assert.deepEqual([await device.all('notes'), device.complaints], [await fresh.all('notes'), []])
})

test('limit: an app that loses its place between pages loses no record', async () => {
  const user = server.user()
  await user.write({ notes: { created: Array.from({ length: 100 }, (_, i) => ({ id: `n${i}` })) } })
  const device = new Device(user)
  await device.sync({ pullQuery: '&limit=30' })
  await user.write({ notes: { deleted: [(await device.ids('notes'))[0]] } })
  await device.sync()
  assert.deepEqual(await device.ids('notes'), await user.ids('notes'))
})

test('a record whose id is null can be looked up', async () => {
  const user = server.user()
  await user.write({ notes: { created: [{ id: 'null' }] } })
  assert.equal((await user.ok('GET', '/sync/record?table=notes&id=null')).record.id, 'null')
})

test('wait: answers when this user has something to pull, and not for anyone else', async () => {
  const user = server.user()
  const cursor = await user.cursor()
  const wait = (seconds) => user.ok('GET', `/sync/wait?last_pulled_at=${cursor}&timeout=${seconds}`)
  const quiet = wait(1)
  await server.user().write({ notes: { created: [{ id: 'n' }] } })
  assert.equal((await quiet).changed, false)
  const woken = wait(20)
  await sleep(200)
  await user.write({ notes: { created: [{ id: 'n' }] } })
  assert.equal((await Promise.race([woken, sleep(5000, {}, { ref: false })])).changed, true)
  assert.equal((await wait(20)).changed, true)
})

test('no edit is lost when some devices name themselves', () => simulate(server, 4, { query: (i) => (i % 2 ? `&device=d${i}` : '') }))
