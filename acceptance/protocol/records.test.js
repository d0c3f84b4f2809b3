// What becomes of a record whose parent is deleted, whose name is taken, or whose id is none.
const test = require('node:test')
const assert = require('node:assert/strict')
const { serverForFile, unique } = require('../support/server')
const { syncAll } = require('../support/device')
const { app, ownServer } = require('../support/scenes')

const server = serverForFile()

test('a backend edit of one column does not revive a deleted record', async () => {
  const user = server.user()
  await user.write({ notes: { created: [{ id: 'n', title: 'gone' }] } })
  await user.write({ notes: { deleted: ['n'] } })
  const { status } = await server.admin.request('POST', `/admin/changes?as=${user.name}`, { notes: { updated: [{ id: 'n', is_done: true }] } })
  assert.deepEqual([status, await user.all('notes')], [409, []])
})

test('a record moved into a deleted parent stays where it was, with its other edits', async () => {
  const [user, keep, drop, task] = [server.user(), unique('p'), unique('p'), unique('t')]
  await user.write({ projects: { created: [{ id: keep }, { id: drop }] }, tasks: { created: [{ id: task, project_id: keep }] } })
  const phone = app(user)
  await phone.sync()
  await user.write({ projects: { deleted: [drop] } })
  await phone.update('tasks', task, { project_id: drop, name: 'edited' })
  await syncAll(phone, phone)
  for (const tasks of [await user.all('tasks'), await phone.all('tasks')]) {
    assert.deepEqual(tasks.map(({ project_id, name }) => [project_id, name]), [[keep, 'edited']])
  }
})

test('two crossed moves leave a folder at the top', async (t) => {
  const own = await ownServer(t, (schema) => schema.tables.push({ name: 'folders', columns: [{ name: 'parent_id', type: 'string', isOptional: true, parent: 'folders' }] }))
  const user = own.user()
  await user.write({ folders: { created: [{ id: 'home' }, { id: 'work' }] } })
  await user.write({ folders: { updated: [{ id: 'home', parent_id: 'work' }] } })
  await user.write({ folders: { updated: [{ id: 'work', parent_id: 'home' }] } })
  assert.deepEqual((await user.all('folders')).map((folder) => folder.parent_id), ['work', null])
})

test('an id that is a number is refused alone in a partial push', async () => {
  const user = server.user()
  const changes = { notes: { created: [{ id: 'fine' }, { id: 314 }] } }
  const { status, body } = await user.push(await user.cursor(), changes, '&partial=true')
  assert.deepEqual([status, body.experimentalRejectedIds, await user.ids('notes')], [200, { notes: [314] }, ['fine']])
})

test('a refused id shows in the log', async () => {
  const user = server.user()
  const { body } = await user.push(await user.cursor(), { notes: { created: [{ id: 'crew:7' }] } }, '&partial=true')
  assert.deepEqual(body.experimentalRejectedIds, { notes: ['crew:7'] })
  await user.pull()
  assert.match(server.log, new RegExp(user.name))
})

test('names that differ only in how an accent is composed clash', async () => {
  const user = server.user()
  await user.write({ tags: { created: [{ id: 'a', name: 'Cr\u00eapes' }] } })
  await user.write({ tags: { created: [{ id: 'b', name: 'Cre\u0302pes' }] } })
  assert.deepEqual((await user.all('tags')).map((tag) => tag.name.normalize()), ['Cr\u00eapes', 'Cr\u00eapes (2)'])
})
