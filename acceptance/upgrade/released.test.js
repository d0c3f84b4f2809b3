// What the command in RELEASED has stored opens in this one, and the clients of each sync with the other's server.
const test = require('node:test')
const assert = require('node:assert/strict')
const path = require('node:path')
const { CLIENTS } = require('../support/clients')
const { Device, syncAll } = require('../support/device')
const { JavaDevice } = require('../support/java-device')
const { Phone, memoryStorage } = require('../support/phone')
const { behindProxy } = require('../support/proxy')
const { column, ownServer, project, range } = require('../support/scenes')
const { SUIKA, Server, count } = require('../support/server')

const { RELEASED } = process.env
assert.ok(RELEASED, 'set RELEASED to the suika command of an earlier release')

test('a store and its devices go on from their cursors, and clients of both releases sync with each other', async (t) => {
  const server = new Server({ command: RELEASED })
  t.after(() => server.destroy())
  await server.start()
  const [ann, bob] = [server.user(), server.user()], stock = new Device(bob)
  await ann.write({ ...project('p', { [bob.name]: 'writer' }), tasks: { created: ['kept', 'deleted'].map((id) => ({ id, project_id: 'p' })) } })
  const devices = ['usn', 'watermelon', 'usn', 'watermelon'].map((protocol) => Object.assign(new JavaDevice(ann, protocol), { command: RELEASED }))
  await syncAll(stock, ...devices)
  const cursor = await ann.cursor()
  devices.forEach((device, i) => device.sql(`update tasks set c${i} = 1 where id = 'kept'; insert into tasks (id, project_id) values ('new${i}', 'p')`))
  await stock.delete('tasks', 'deleted')

  await server.stop()
  server.command = devices[0].command = devices[1].command = SUIKA
  await server.start()
  const idle = await ann.pull(cursor)
  assert.deepEqual([count(idle.changes), idle.fullSync], [0, undefined])
  assert.match((await devices[0].sync()).stdout, /0 pulled, 2 pushed/)
  // Enough for an answer that is zipped in pieces.
  await ann.write({ notes: { created: range(3000, (i) => ({ id: `n${i}`, body: 'text '.repeat(50) })) } })
  await syncAll(...devices, stock, ...devices)

  const tasks = [{ id: 'kept', edits: 4 }, ...range(4, (i) => ({ id: `new${i}`, edits: 0 }))]
  for (const device of devices) {
    assert.deepEqual(device.sql('select id, cast(c0 + c1 + c2 + c3 as integer) as edits from tasks where _status = \'synced\' order by id'), tasks)
    assert.deepEqual(device.sql('select count(*) as n from notes'), [{ n: 3000 }])
  }
  assert.deepEqual([await stock.ids('tasks'), stock.complaints], [tasks.map(({ id }) => id), []])
})

test('today\'s clients sync with the released server, also after a lost answer', async (t) => {
  const server = new Server({ command: RELEASED })
  t.after(() => server.destroy())
  await server.start()
  for (const [name, make] of Object.entries(CLIENTS)) {
    let loses = false
    const user = server.user(), device = make(await behindProxy(t, user, ({ url }) => loses && url.includes('partial=true') && !/state|chunk/.test(url) && 'lose answer'))
    await device.sync()
    await device.create('notes', { id: 'n', title: 'mine' })
    loses = true
    await assert.rejects(device.sync(), name)
    loses = false
    await device.restart().sync()
    assert.deepEqual([await user.ids('notes'), await device.isDirty()], [['n'], false], name)
  }
})

test('a database that the released package left with holds and an unsent file keeps them', async (t) => {
  const server = await ownServer(t, (schema) => { column(schema, 'notes', 'body').file = true })
  const { createSync } = require(path.join(path.dirname(RELEASED), 'suika-watermelon'))
  const user = server.user(), fileStorage = memoryStorage(), phone = new Phone(user)
  const released = createSync({ database: phone.db, url: server.url, token: () => user.token, fileStorage })
  await phone.create('countries', { id: 'mine' })
  await phone.create('notes', { id: 'n' })
  await released.now()
  await released.files.upload()
  const name = await released.files.attach({ table: 'notes', id: 'n', column: 'body' }, Buffer.from('photo'))

  await phone.relaunch({ fileStorage })
  assert.deepEqual([await phone.held(), (await phone.client.files.unsent()).length], [['countries/mine forbidden'], 1])
  assert.deepEqual(await phone.sync(), { pulled: 0, pushed: 1, held: 1 })
  await phone.relaunch({ fileStorage })
  await phone.client.files.upload()
  assert.deepEqual([await phone.held(), (await user.request('GET', `/files/notes/n/${name}`)).text], [['countries/mine forbidden'], 'photo'])
})
