// The Java client beside a real WatermelonDB device, under both protocols.
const test = require('node:test')
const assert = require('node:assert/strict')
const fs = require('node:fs')
const path = require('node:path')
const { serverForFile, unique } = require('../support/server')
const { Device, syncAll } = require('../support/device')
const { JavaDevice } = require('../support/java-device')
const { column, ownServer } = require('../support/scenes')
const spec = require('../schema.json')

const server = serverForFile()

function schemaAtVersion1() {
  const file = path.join(server.dir, 'schema-1.json')
  const old = (item) => !item.addedIn
  fs.writeFileSync(file, JSON.stringify({ version: 1, tables: spec.tables.filter(old).map((t) => ({ ...t, columns: t.columns.filter(old) })) }))
  return file
}

for (const protocol of ['watermelon', 'usn']) {
  test(`${protocol}: plain SQL is tracked, and merges by column with a WatermelonDB app`, async () => {
    const user = server.user()
    await user.write({ notes: { created: [{ id: 'both' }, { id: 'gone' }, { id: 'gone-there' }] } })
    const [java, app] = [new JavaDevice(user, protocol), new Device(user)]
    await syncAll(java, app)
    java.sql(`update notes set title = 'スイカ 🍉', is_done = 1 where id in ('both', 'gone-there');
      insert into notes (id, title) values ('new', 'from java'); delete from notes where id = 'gone'`)
    assert.deepEqual(java.sql('select id, _status from notes order by id').map((row) => row._status), ['updated', 'updated', 'created'])
    await app.update('notes', 'both', { title: 'loses', body: 'from the app' })
    await app.delete('notes', 'gone-there')
    await syncAll(app, java, app)
    const { title, body, is_done } = await app.get('notes', 'both')
    assert.deepEqual([title, body, is_done, await app.ids('notes')], ['スイカ 🍉', 'from the app', true, ['both', 'new']])
    assert.deepEqual(java.sql('select id, body, _status from notes order by id'),
      [{ id: 'both', body: 'from the app', _status: 'synced' }, { id: 'new', body: '', _status: 'synced' }])
  })

  test(`${protocol}: a schema upgrade keeps unsent edits and fetches what was missed`, async () => {
    const user = server.user()
    await user.write({ notes: { created: [{ id: 'n', color: 'red' }] }, labels: { created: [{ id: 'l' }] } })
    const java = new JavaDevice(user, protocol, schemaAtVersion1())
    await java.sync()
    java.sql(`update notes set title = 'unsent'`)
    java.schema = server.schema
    await java.sync()
    const [{ title, color }] = await user.all('notes')
    assert.deepEqual([java.sql('select color from notes'), java.ids('labels'), title, color], [[{ color: 'red' }], ['l'], 'unsent', 'red'])
  })

  test(`${protocol}: a shared project arrives and leaves`, async () => {
    const [owner, java] = [server.user(), new JavaDevice(server.user(), protocol)]
    const [project_id, task, member] = [unique('p'), unique('t'), unique('m')]
    await owner.write({
      projects: { created: [{ id: project_id }] },
      tasks: { created: [{ id: task, project_id }] },
      members: { created: [{ id: member, project_id, user_id: java.user.name, role: 'writer' }] },
    })
    await java.sync()
    assert.deepEqual(java.ids('tasks'), [task])
    await owner.write({ members: { deleted: [member] } })
    await java.sync()
    assert.deepEqual([java.ids('projects'), java.ids('tasks')], [[], []])
  })

  test(`${protocol}: a full sync after a purge drops what was deleted and sends what is new`, async () => {
    const user = server.user()
    await user.write({ notes: { created: [{ id: 'kept' }, { id: 'purged' }, { id: 'purged-dirty' }] } })
    const java = new JavaDevice(user, protocol)
    await java.sync()
    java.sql(`update notes set title = 'edited'  where id <> 'purged'; insert into notes (id) values ('new')`)
    await user.write({ notes: { deleted: ['purged', 'purged-dirty'] } })
    await server.admin.ok('POST', '/admin/purge?older_than=0s')
    await java.sync()
    assert.deepEqual([java.ids('notes'), await user.ids('notes'), (await user.all('notes'))[0].title], [['kept', 'new'], ['kept', 'new'], 'edited'])
  })
}

test('usn: a device gives a restored server back what it lost', async () => {
  const user = server.user()
  await user.write({ notes: { created: [{ id: 'before' }] } })
  await server.backUp()
  await user.write({ notes: { created: [{ id: 'lost' }], updated: [{ id: 'before', title: 'lost edit' }] } })
  const java = new JavaDevice(user, 'usn')
  await java.sync()
  await server.restore()
  await user.write({ notes: { created: [{ id: 'after1' }, { id: 'after2' }, { id: 'after3' }] } })
  await java.sync()
  const all = ['after1', 'after2', 'after3', 'before', 'lost']
  assert.deepEqual([java.ids('notes'), await user.ids('notes'), (await user.all('notes'))[3].title], [all, all, 'lost edit'])
})

for (const protocol of ['usn', 'watermelon']) {
  test(`${protocol}: a Java device keeps a value that oneOf no longer allows`, async (t) => {
    const own = await ownServer(t, (schema) => { delete column(schema, 'notes', 'mood').oneOf })
    const user = own.user(), java = new JavaDevice(user, protocol)
    await user.write({ notes: { created: [{ id: 'n', mood: 'sad' }] } })
    await own.deploy((schema) => { schema.version = 3 })
    await java.sync()
    java.sql("update notes set title = 'b'")
    assert.deepEqual(java.sql('select mood from notes'), [{ mood: 'sad' }])
    await java.sync()
    assert.deepEqual((await user.all('notes')).map(({ title, mood }) => [title, mood]), [['b', 'sad']])
  })
}
