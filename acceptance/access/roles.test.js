// Imports, revokes and misspelt roles give nobody more than their role.
const test = require('node:test')
const assert = require('node:assert/strict')
const { serverForFile, unique } = require('../support/server')
const { syncAll } = require('../support/device')
const { app, column, project, ownServer } = require('../support/scenes')

const server = serverForFile()

test('an import does not write into another user\'s project with the same id', async () => {
  const [alice, bob, inbox] = [server.user(), server.user(), unique('inbox')]
  const importUser = (user) => server.admin.request('POST', `/admin/changes?as=${user.name}`, {
    projects: { created: [{ id: inbox, name: user.name }] },
    tasks: { created: [{ id: unique('t'), project_id: inbox, name: user.name }] },
  })
  await importUser(alice)
  const { status, body } = await importUser(bob)
  assert.deepEqual([status, body.conflicts], [409, [{ table: 'projects', id: inbox }]])
  assert.deepEqual((await alice.all('tasks')).map((task) => task.name), [alice.name])
})

test('a backend edit does not make a revoked owner\'s invitation count', async () => {
  const [alice, bob, carol, p, invite] = [server.user(), server.user(), server.user(), unique('p'), unique('m')]
  await alice.write(project(p, { [bob.name]: 'owner' }))
  const phone = app(bob)
  await phone.sync()
  await phone.create('members', { id: invite, project_id: p, user_id: carol.name, role: 'viewer' })
  await alice.write({ members: { deleted: [`${p}-${bob.name}`] } })
  await phone.sync()
  await server.admin.ok('POST', '/admin/changes', { members: { updated: [{ id: invite, role: 'reader' }] } })
  assert.deepEqual(await carol.ids('projects'), [])
})

test('a refused delete of a project does not empty it', async () => {
  const [alice, bob, p, task] = [server.user(), server.user(), unique('p'), unique('t')]
  await alice.write({ ...project(p, { [bob.name]: 'writer' }), tasks: { created: [{ id: task, project_id: p }] } })
  const phone = app(bob)
  await phone.sync()
  await phone.delete('tasks', task)
  await phone.delete('projects', p)
  await syncAll(phone, phone)
  assert.deepEqual([await alice.ids('projects'), await alice.ids('tasks')], [[p], [task]])
})

test('work that outlived a revoke can be edited after its author returns as a reader', async () => {
  const [alice, bob, p, task] = [server.user(), server.user(), unique('p'), unique('t')]
  await alice.write(project(p, { [bob.name]: 'writer' }))
  const phone = app(bob)
  await phone.sync()
  await phone.create('tasks', { id: task, project_id: p, name: 'a' })
  await alice.write({ members: { deleted: [`${p}-${bob.name}`] } })
  await phone.sync()
  await alice.write({ members: { created: [{ id: unique('m'), project_id: p, user_id: bob.name, role: 'reader' }] } })
  await phone.update('tasks', task, { name: 'b' })
  await syncAll(phone, phone)
  assert.deepEqual([(await bob.all('tasks'))[0].name, await alice.ids('tasks')], ['b', []])
})

test('an unknown role is a reader, whatever oneOf lists first', async (t) => {
  const own = await ownServer(t, (schema) => { column(schema, 'members', 'role').oneOf = ['owner', 'writer', 'reader'] })
  const [alice, bob] = [own.user(), own.user()]
  await alice.write(project('p', { [bob.name]: 'viewer' }))
  assert.equal((await bob.push(await bob.cursor(), { projects: { deleted: ['p'] } })).status, 403)
})
