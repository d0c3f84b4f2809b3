// No schema file, however wrong, destroys a value, and an app can grow into sharing.
const test = require('node:test')
const assert = require('node:assert/strict')
const { TEST_POSTGRES, sleep } = require('../support/server')
const { psql } = require('../support/psql')
const { syncAll } = require('../support/device')
const { JavaDevice } = require('../support/java-device')
const { app, table, column, project, schemaFile, ownServer, command } = require('../support/scenes')

const misspelt = (schema) => { schema.version = 3; column(schema, 'notes', 'body').name = 'bdoy' }
const version = (number) => (schema) => { schema.version = number }
const bodies = (notes) => notes.map((note) => note.body)

/** The suite's app before it had sharing. */
function unshared(schema) {
  delete table(schema, 'projects').access
  delete column(schema, 'tasks', 'project_id').parent
  schema.tables = schema.tables.filter(({ name }) => name !== 'members')
}

test('a column that a typo removed comes back whole, on the server and on devices', async (t) => {
  const server = await ownServer(t)
  const user = server.user(), phone = app(user), tablet = app(user)
  await phone.create('notes', { id: 'a', body: 'before' })
  await phone.sync()
  await server.deploy(misspelt)
  assert.match(server.log, /notes.*body/)
  await phone.create('notes', { id: 'b', body: 'meanwhile' })
  await syncAll(phone, tablet)
  await tablet.update('notes', 'a', { title: 'edited where the body is unknown' })
  await tablet.sync()
  await server.deploy(version(3))
  await syncAll(phone, tablet)
  for (const holder of [user, phone, tablet]) assert.deepEqual(bodies(await holder.all('notes')), ['before', 'meanwhile'])
})

test('values of a column that the server does not know yet are there once it does', async (t) => {
  const server = await ownServer(t, (schema) => { column(schema, 'notes', 'color').name = 'colour' })
  const user = server.user(), phone = app(user), tablet = app(user)
  await phone.create('notes', { id: 'n', color: 'red' })
  await syncAll(phone, tablet)
  await server.deploy()
  await tablet.sync()
  assert.equal((await tablet.get('notes', 'n')).color, 'red')
})

test('a table that was left out comes back in step, and its records have followed their parents', async (t) => {
  const server = await ownServer(t)
  const [alice, bob] = [server.user(), server.user()]
  await alice.write({
    ...project('p'),
    tasks: { created: [{ id: 'moved', project_id: 'p' }, { id: 'stays', project_id: 'p' }] },
    comments: { created: [{ id: 'private', task_id: 'moved' }, { id: 'open', task_id: 'stays' }] },
  })
  const phone = app(alice), tablet = app(alice)
  await phone.sync()
  await server.deploy((schema) => { schema.version = 3; schema.tables = schema.tables.filter(({ name }) => name !== 'comments') })
  await phone.update('tasks', 'moved', { project_id: null })
  await phone.create('comments', { id: 'meanwhile', task_id: 'stays' })
  await syncAll(phone, tablet)
  await server.deploy(version(4))
  await alice.write({ members: { created: [{ id: 'm', project_id: 'p', user_id: bob.name, role: 'reader' }] } })
  await syncAll(phone, tablet)
  for (const device of [phone, tablet]) assert.deepEqual(await device.ids('comments'), ['meanwhile', 'open', 'private'])
  assert.deepEqual(await bob.ids('comments'), ['meanwhile', 'open'])
})

test('going back to the previous file of the same version undoes a mistake', async (t) => {
  const server = await ownServer(t)
  await server.deploy((schema) => { column(schema, 'notes', 'mood').oneOf = ['calm'] })
  await server.deploy()
  const user = server.user()
  await user.write({ notes: { created: [{ id: 'n', mood: 'busy' }] } })
  assert.equal((await user.all('notes'))[0].mood, 'busy')
})

test('a rule added later leaves a stored value alone when another column is edited', async (t) => {
  const server = await ownServer(t, (schema) => { delete column(schema, 'notes', 'mood').oneOf })
  const phone = app(server.user())
  await phone.create('notes', { id: 'n', mood: 'sad' })
  await phone.sync()
  await server.deploy()
  await phone.update('notes', 'n', { title: 'b' })
  await phone.sync()
  assert.equal((await phone.user.all('notes'))[0].mood, 'sad')
})

test('another app\'s schema is refused, and check says what a file would do without doing it', async (t) => {
  const server = await ownServer(t)
  const user = server.user()
  await user.write({ notes: { created: [{ id: 'n', body: 'kept' }] } })
  const { stdout } = await command('schema', 'check', '--schema', schemaFile(server.dir, misspelt), '--db', server.db)
  assert.match(stdout, /notes.*body/)
  assert.deepEqual(bodies(await user.all('notes')), ['kept'])
  await assert.rejects(server.deploy((schema) => Object.assign(schema, { version: 7, tables: [{ name: 'songs', columns: [] }] })), /notes/)
})

test('a private table becomes shared and another gets it as its parent, under devices with unsent work', async (t) => {
  const server = await ownServer(t, unshared)
  const [alice, bob] = [server.user(), server.user()]
  await alice.write({
    projects: { created: [{ id: 'p' }] },
    tasks: { created: [{ id: 'inside', project_id: 'p' }, { id: 'loose' }] },
    comments: { created: [{ id: 'c', task_id: 'inside' }] },
  })
  const phone = app(alice), java = new JavaDevice(alice, 'usn', server.schema)
  await syncAll(phone, java)
  await phone.update('tasks', 'inside', { name: 'from the phone' })
  java.sql('update tasks set c0 = 7')
  await server.deploy(version(3))
  await alice.write({ members: { created: [{ id: 'm', project_id: 'p', user_id: bob.name, role: 'reader' }] } })
  await syncAll(phone, java, phone)
  assert.deepEqual((await bob.all('tasks')).map(({ id, name, c0 }) => [id, name, c0]), [['inside', 'from the phone', 7]])
  assert.deepEqual([await bob.ids('comments'), await phone.ids('tasks'), java.ids('tasks')], [['c'], ['inside', 'loose'], ['inside', 'loose']])
})

test('a table cannot become shared while two users hold one id in it', async (t) => {
  const server = await ownServer(t, unshared)
  const users = [server.user(), server.user()]
  for (const user of users) await user.write({ projects: { created: [{ id: 'inbox', name: user.name }] } })
  await assert.rejects(server.deploy(version(3)), /projects.*inbox/)
  await server.deploy(unshared)
  for (const user of users) assert.equal((await user.all('projects'))[0].name, user.name)
})

test('apply goes back to a lower version, and forget erases, both beside the running server', async (t) => {
  const server = await ownServer(t)
  const user = server.user()
  await user.write({ notes: { created: [{ id: 'n', body: 'kept', secret: 'gone' }] } })
  await server.deploy(misspelt)
  await server.deploy()
  assert.match(server.log, /version 3.*suika schema apply/)
  assert.match((await command('schema', 'apply', '--schema', server.schema, '--db', server.db)).stdout, /notes\.body.*1 record/)
  assert.deepEqual(bodies(await user.all('notes')), ['kept'])
  assert.ok((await command('schema', 'forget', 'notes.body', '--db', server.db)).failed)
  assert.match((await command('schema', 'forget', 'notes.secret', '--db', server.db)).stdout, /Erased.*1 record/)
  assert.deepEqual((await server.admin.ok('GET', '/admin/kept')).kept, [{ table: 'notes', column: 'bdoy', records: 1 }])
  const refused = await command('schema', 'check', '--schema', schemaFile(server.dir, unshared), '--db', server.db)
  assert.ok(refused.failed && /refused.*projects/.test(refused.stdout), refused.text)
})

test('a rolling deploy under load loses nothing, whether it is wrong, mends or shares', { skip: !TEST_POSTGRES }, async (t) => {
  const server = await ownServer(t, unshared)
  const users = Array.from({ length: 6 }, () => server.user())
  const acknowledged = new Map(users.map((user) => [user, []]))
  for (const user of users) await user.write({ projects: { created: [{ id: user.name }] } })
  let deploying = true
  const load = Promise.all(users.map(async (user) => {
    for (let i = 0; deploying; i++) {
      const id = `${user.name}-${i}`
      const changes = { notes: { created: [{ id, body: id }] }, tasks: { created: [{ id, project_id: user.name }] }, comments: { created: [{ id, task_id: id }] } }
      // A node that is restarting cannot be reached or answers 503. Any other answer is a fault.
      const { status, text } = await user.push(1, changes).catch(() => ({ status: 503 }))
      assert.ok(status === 200 || status === 503, text)
      if (status === 200) acknowledged.get(user).push(id)
      await sleep(10)
    }
  }))
  const wrong = (schema) => { unshared(schema); misspelt(schema); schema.tables = schema.tables.filter(({ name }) => name !== 'comments') }
  for (const edit of [wrong, version(3)]) await server.roll(schemaFile(server.dir, edit))
  deploying = false
  await load
  for (const [user, ids] of acknowledged) {
    const notes = new Set(bodies(await user.all('notes')))
    const { scopes } = await user.ok('POST', '/usn/chunk', { after: { [`projects/${user.name}`]: 0 }, maxEntries: 100_000 })
    const inProject = new Set(Object.values(scopes)[0].entries.map((entry) => entry.record && `${entry.table}/${entry.id}`))
    assert.ok(ids.length > 10)
    assert.deepEqual(ids.filter((id) => !(notes.has(id) && inProject.has(`tasks/${id}`) && inProject.has(`comments/${id}`))), [])
  }
})

test('a view keeps its columns, its grants and the views built on it', { skip: !TEST_POSTGRES }, async (t) => {
  const server = await ownServer(t)
  await server.user().write({ notes: { created: [{ id: 'n', title: 'a', body: 'b' }] } })
  await psql(server.db, 'create view report as select title, body from suika_view_notes; grant select on suika_view_notes to public')
  await server.deploy((schema) => { misspelt(schema); table(schema, 'notes').columns.unshift({ name: 'first', type: 'number' }) })
  await server.deploy((schema) => { schema.version = 3; schema.tables.reverse(); table(schema, 'notes').columns.reverse() })
  assert.equal(await psql(server.db, "select *, has_table_privilege('public', 'suika_view_notes', 'select') from report"), 'a|b|t')
  assert.match(await psql(server.db, "select string_agg(attname, ' ' order by attnum) from pg_attribute where attrelid = 'suika_view_notes'::regclass"), /^id _scope title body .* color first bdoy$/)
})
