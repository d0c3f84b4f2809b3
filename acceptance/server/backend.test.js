// What an app's backend can do over HTTP, in any language.
const test = require('node:test')
const assert = require('node:assert/strict')
const { serverForFile, unique, ids, count } = require('../support/server')
const { syncAll } = require('../support/device')
const { JavaDevice } = require('../support/java-device')
const { LinkedApp, ON_POSTGRES } = require('../support/linked-app')
const { Phone } = require('../support/phone')
const { app, column, command, project, ownServer } = require('../support/scenes')

const server = serverForFile()

/** Reads the feed to its end, two changes at a time. */
async function follow(from, after = '') {
  const all = []
  for (let page; (page = await from.admin.ok('GET', `/admin/changes?limit=2&after=${after}`)).changes.length; after = page.next) all.push(...page.changes)
  return { all, after }
}

test('the feed has every user\'s changes, and a move is no delete', async (t) => {
  const own = await ownServer(t), [alice, bob] = [own.user(), own.user()]
  await alice.write({ ...project('p'), tasks: { created: [{ id: 't', project_id: 'p' }] } })
  await bob.write({ notes: { created: [{ id: 'n' }] } })
  const first = await follow(own)
  assert.deepEqual(ids(first.all), ['n', 'p', 't'])
  await alice.write({ tasks: { updated: [{ id: 't', project_id: null }] } })
  await bob.write({ notes: { deleted: ['n'] } })
  const { all } = await follow(own, first.after)
  assert.deepEqual(all.map(({ table, id, scope, record, deleted }) => [table, id, scope, record?.id, deleted]),
    [['tasks', 't', `user:${alice.name}`, 't', undefined], ['notes', 'n', `user:${bob.name}`, undefined, true]])
  assert.equal((await alice.request('GET', '/admin/changes')).status, 403)
})

test('the feed waits for the next change', async () => {
  await server.user().write({ notes: { created: [{ id: 'first' }] } })
  const waiting = server.admin.ok('GET', `/admin/changes?timeout=20&after=${(await follow(server)).after}`)
  await server.user().write({ notes: { created: [{ id: 'second' }] } })
  assert.deepEqual(ids((await waiting).changes), ['second'])
})

test('only the backend sets a readOnly column, and the device is corrected', async (t) => {
  const own = await ownServer(t, (schema) => { column(schema, 'notes', 'position').readOnly = true })
  const phone = app(own.user())
  await phone.create('notes', { id: 'n', mood: 'calm', position: 9 })
  await syncAll(phone, phone)
  assert.equal((await phone.get('notes', 'n')).position, 0)
  await own.admin.ok('POST', `/admin/changes?as=${phone.user.name}`, { notes: { updated: [{ id: 'n', position: 3 }] } })
  await phone.update('notes', 'n', { title: 'mine', position: 9 })
  await syncAll(phone, phone)
  const { title, position } = await phone.get('notes', 'n')
  assert.deepEqual([title, position], ['mine', 3])
})

test('an erased user is gone from the store, others keep their work, and no device brings it back', async () => {
  const [alice, bob, team, solo] = [server.user(), server.user(), unique('p'), unique('p')]
  await bob.write(project(team, { [alice.name]: 'writer' }))
  await alice.write({ ...project(solo), notes: { created: [{ id: 'diary' }] }, tasks: { created: [{ id: `${team}-task`, project_id: team }] } })
  const java = new JavaDevice(alice, 'usn'), bobs = app(bob)
  await syncAll(java, bobs)
  assert.deepEqual(ids((await server.admin.ok('GET', `/admin/export?user=${alice.name}`)).changes.notes.created), ['diary'])
  await server.admin.ok('POST', `/admin/erase?user=${alice.name}`)
  await syncAll(java, java, bobs)
  assert.deepEqual([await alice.ids('notes'), await alice.ids('projects'), java.ids('notes')], [[], [], []])
  assert.deepEqual([await bobs.ids('members'), await bobs.ids('tasks')], [[], [`${team}-task`]])
})

test('every kind of device of an erased user is emptied, also of what it has edited since, and can start afresh', async () => {
  const [user, solo] = [server.user(), unique('p')]
  await user.write({ ...project(solo), notes: { created: [{ id: 'diary' }] }, tasks: { created: [{ id: `${solo}-task`, project_id: solo }] } })
  const [javas, apps] = [['usn', 'watermelon'].map((protocol) => new JavaDevice(user, protocol)), [new Phone(user), app(user)]]
  await syncAll(...javas, ...apps)
  for (const java of javas) java.sql("update notes set title = 'edited'; update projects set name = 'edited'")
  for (const each of apps) for (const [table, id] of [['notes', 'diary'], ['tasks', `${solo}-task`]]) await each.update(table, id, table === 'notes' ? { title: 'edited' } : { name: 'edited' })

  const planned = await command('erase', user.name, '--db', server.db)
  assert.match(planned.text, /removes 3 records, 1 shared scope .*\nNothing was erased/)
  assert.deepEqual(await user.ids('notes'), ['diary'])
  assert.match((await command('erase', user.name, '--db', server.db, '--yes')).text, /Erased/)
  await syncAll(...javas, ...apps)
  assert.equal(count((await user.pull()).changes), 0)
  for (const java of javas) assert.deepEqual(java.sql('select id from notes union select id from projects union select id from tasks'), [])
  for (const each of apps) assert.deepEqual([await each.ids('notes'), await each.ids('projects'), await each.ids('tasks')], [[], [], []])
  await apps[0].create('notes', { id: 'diary' })
  await syncAll(apps[0], javas[0])
  assert.deepEqual(javas[0].ids('notes'), ['diary'])
})

test('an erasure leaves linked rows to the app, and is whole once they are deleted', ON_POSTGRES, async (t) => {
  const linked = new LinkedApp()
  t.after(() => linked.destroy())
  await linked.start()
  await linked.sql('insert into users (id) values (987654321)')
  const [eve, bob] = [linked.user('987654321'), await linked.signUp()], [team] = await linked.project(bob), [, task] = await linked.project(eve)
  await linked.sql(`insert into project_members values (${team}, ${eve.name})`)
  await eve.write({ notes: { created: [{ id: 'n' }] }, comments: { created: [{ id: 'on-task', task_id: task }, { id: 'private' }] } })
  const erase = () => linked.admin.ok('POST', `/admin/erase?user=${eve.name}`)
  const { records, linkedRows } = await erase()
  assert.deepEqual([records, linkedRows, await eve.ids('comments'), await eve.ids('notes'), (await eve.ids('projects')).length], [1, 4, ['on-task'], ['n'], 2])
  await linked.sql(`delete from notes; delete from project_members; delete from projects where owner_id = ${eve.name}`)
  assert.equal((await erase()).linkedRows, 0)
  const tables = (await linked.sql("select tablename from pg_tables where tablename like 'suika%'")).split('\n')
  assert.doesNotMatch(await linked.sql(tables.map((table) => `select t::text from ${table} t`).join(' union all ')), /\b987654321\b/)
})
