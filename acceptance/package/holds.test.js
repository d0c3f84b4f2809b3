// The JavaScript package: refusals, and pushes that go in pieces.
const test = require('node:test')
const assert = require('node:assert/strict')
const { serverForFile, unique } = require('../support/server')
const { Phone, limitedTo, offline, onPush } = require('../support/phone')
const { range, project, ownServer, table } = require('../support/scenes')

const server = serverForFile()

/** Alice's project with three tasks that each have a comment, and Bob's phone. */
async function shared(role, options) {
  const [alice, bob, p, tasks] = [server.user(), server.user(), unique('p'), range(3, (i) => unique(`t${i}`))]
  await alice.write({
    ...project(p, { [bob.name]: role }),
    tasks: { created: tasks.map((id) => ({ id, project_id: p, name: 'hers' })) },
    comments: { created: tasks.map((id) => ({ id: `c${id}`, task_id: id })) },
  })
  const phone = new Phone(bob, options)
  await phone.sync()
  return { alice, phone, p, tasks, promote: (to) => alice.write({ members: { updated: [{ id: `${p}-${bob.name}`, role: to }] } }) }
}

test('a hold outlasts a restart and a pull of other columns, and ends with a retry or an edit', async () => {
  const { alice, phone, tasks, promote } = await shared('reader')
  for (const id of tasks) await phone.update('tasks', id, { name: 'his' })
  assert.deepEqual(await phone.sync(), { pulled: 0, pushed: 0, held: 3 })
  await promote('writer')
  await alice.write({ tasks: { updated: tasks.map((id) => ({ id, c0: 1 })) } })
  assert.deepEqual(await phone.restart().sync(), { pulled: 4, pushed: 0, held: 3 })
  await phone.client.retry({ table: 'tasks', id: tasks[0] })
  await phone.update('tasks', tasks[1], { c1: 1 })
  assert.deepEqual(await phone.held(), [`tasks/${tasks[2]} forbidden`])
  await phone.sync()
  assert.deepEqual([(await alice.all('tasks')).map(({ name }) => name), phone.client.status.held], [['his', 'his', 'hers'], 1])
})

test('a discard while offline is finished by the next sync, and spares a later edit', async () => {
  let isOnline = true
  const { alice, phone, p, tasks, promote } = await shared('reader', { fetch: (...call) => (isOnline ? fetch(...call) : offline()) })
  await phone.update('tasks', tasks[0], { name: 'his' })
  await phone.delete('tasks', tasks[1])
  await phone.create('tasks', { id: unique('new'), project_id: p })
  await phone.sync()
  isOnline = false
  for (const change of await phone.client.held()) await phone.client.discard(change)
  await phone.update('tasks', tasks[0], { c1: 7 })
  await promote('writer')
  assert.deepEqual(await phone.held(), [])
  await phone.restart().sync()
  assert.deepEqual((await alice.all('tasks')).map(({ name, c1 }) => [name, c1]), [['hers', 7], ['hers', 0], ['hers', 0]])
  assert.deepEqual(await phone.all('tasks'), await alice.all('tasks'))
})

for (const [how, fetch] of [['whole', undefined], ['in pieces', limitedTo(90)]]) {
  test(`a refused delete of a project, sent ${how}, takes none of its descendants, and they come back with it`, async () => {
    const { alice, phone, p, tasks } = await shared('writer', { fetch })
    for (const id of tasks) await phone.delete('comments', `c${id}`)
    await phone.delete('tasks', tasks[0])
    await phone.delete('projects', p)
    assert.equal((await phone.sync()).held, 5)
    await phone.sync()
    assert.deepEqual([await alice.ids('tasks'), (await alice.ids('comments')).length], [tasks, 3])
    await phone.client.discard({ table: 'projects', id: p })
    assert.deepEqual([await phone.ids('projects'), await phone.ids('tasks'), await phone.ids('comments'), await phone.isDirty()],
      [[p], tasks, await alice.ids('comments'), false])
  })
}

test('a delete waits while the move of a record out of it is held', async () => {
  const { phone, p } = await shared('reader')
  const [own, task] = [unique('p'), unique('t')]
  await phone.create('projects', { id: own })
  await phone.create('tasks', { id: task, project_id: own })
  await phone.sync()
  await phone.update('tasks', task, { project_id: p })
  await phone.delete('projects', own)
  await phone.sync()
  assert.deepEqual(await phone.held(), [`projects/${own} forbidden`, `tasks/${task} forbidden`])
  await phone.update('tasks', task, { project_id: null })
  await phone.sync()
  assert.deepEqual([(await phone.user.ids('tasks')).includes(task), await phone.user.ids('projects'), await phone.isDirty()], [true, [p], false])
})

test('pieces bring parents first, so a member gets a whole new tree', async (t) => {
  const own = await ownServer(t, (schema) => table(schema, 'tasks').columns.splice(1, 1, { name: 'name', type: 'string', parent: 'tasks' }))
  const [p, guest, order] = [unique('p'), own.user(), []]
  const pieces = limitedTo(200)
  const phone = new Phone(own.user(), {
    async fetch(url, options) {
      const answer = await pieces(url, options)
      if (answer.ok) order.push(...options.body?.match(/(?<="id":")\w+/g) ?? [])
      return answer
    },
  })
  await phone.create('members', { id: 'm', project_id: p, user_id: guest.name, role: 'reader' })
  for (const i of [0, 1, 2, 3]) await phone.create('tasks', { id: `t${i}`, project_id: p, name: `t${i + 1}` })
  await phone.create('projects', { id: p })
  await phone.sync()
  assert.deepEqual([order, await guest.ids('tasks')], [[p, 't3', 't2', 't1', 't0', 'm'], ['t0', 't1', 't2', 't3']])
})

test('a change that is too large alone is held, as are a bad id and an unknown table, and none blocks the rest', async (t) => {
  const own = await ownServer(t, (schema) => { schema.tables = schema.tables.filter(({ name }) => name !== 'labels') })
  const phone = new Phone(own.user(), { fetch: limitedTo(5000) })
  await phone.create('notes', { id: 'large', body: 'x'.repeat(6000) })
  await phone.create('notes', { id: 'no good' })
  await phone.create('labels', { id: 'early' })
  await phone.create('notes', { id: 'small' })
  await phone.sync()
  assert.deepEqual([await phone.held(), await phone.user.ids('notes')], [['labels/early bad_request', 'notes/large too_large', 'notes/no good bad_request'], ['small']])
  await phone.client.discard({ table: 'notes', id: 'no good' })
  await own.deploy()
  await phone.sync()
  assert.deepEqual([await phone.held(), await phone.user.ids('labels')], [['notes/large too_large'], ['early']])
})

test('behind a proxy that hangs up on large bodies, all that fits is sent', async () => {
  const phone = new Phone(server.user(), { fetch: onPush((body, deliver) => (body.length > 100_000 ? offline() : deliver())) })
  for (const [i, size] of [200_000, 60_000, 60_000, 60_000].entries()) await phone.create('notes', { id: `n${i}`, body: 'x'.repeat(size) })
  await assert.rejects(phone.sync(), { code: 'offline' })
  assert.deepEqual(await phone.user.ids('notes'), ['n1', 'n2', 'n3'])
})

test('local tables and columns are not sent, and do not keep a user from logging out', async () => {
  const bodies = []
  const phone = new Phone(server.user(), { localTables: ['tags'], fetch: onPush((body, deliver) => bodies.push(body) && deliver()) })
  await phone.user.write({ tags: { created: [{ id: 'theirs' }] } })
  for (const name of ['tags', 'drafts', 'notes']) await phone.create(name, { id: 'mine' })
  await phone.sync()
  await phone.update('notes', 'mine', { is_selected: true })
  await phone.sync()
  assert.deepEqual([bodies.length, /tags|drafts|is_selected/.test(bodies[0]), await phone.ids('tags')], [1, false, ['mine']])
  assert.equal((await phone.get('notes', 'mine')).is_selected, true)
  await phone.client.logout()
  assert.deepEqual(await phone.ids('drafts'), [])
})

test('unsent edits that a delete or a revoke destroys are reported with their values, and nothing else is', async () => {
  const destroyed = []
  const { alice, phone, p, tasks } = await shared('writer', { onDestroyed: ({ table, id, values }) => destroyed.push([table, id, values.name]) })
  await phone.update('tasks', tasks[0], { name: 'too late' })
  await phone.update('tasks', tasks[1], { name: 'in time' })
  await alice.write({ tasks: { deleted: [tasks[0]] } })
  await phone.sync()
  assert.deepEqual(destroyed.splice(0), [['tasks', tasks[0], 'too late']])

  await phone.update('tasks', tasks[2], { name: 'revoked' })
  await alice.write({ members: { deleted: [`${p}-${phone.user.name}`] } })
  await phone.sync()
  assert.deepEqual([destroyed, await phone.ids('tasks')], [[['tasks', tasks[2], 'revoked']], []])
})

test('an edit that a purged delete destroys is a warning by default, and a listener that throws stops no sync', async (t) => {
  const own = await ownServer(t), user = own.user()
  const [quiet, throwing] = [new Phone(user), new Phone(user, { onDestroyed: () => { throw new Error('a bug') } })]
  await user.write({ notes: { created: [{ id: 'gone' }, { id: 'kept' }] } })
  for (const phone of [quiet, throwing]) {
    await phone.sync()
    await phone.update('notes', 'gone', { title: 'too late' })
  }
  await user.write({ notes: { deleted: ['gone'] } })
  await own.admin.ok('POST', '/admin/purge?older_than=0s')
  const [warn, error] = ['warn', 'error'].map((level) => t.mock.method(console, level, () => {}))
  for (const phone of [quiet, throwing]) {
    await phone.client.now()
    assert.deepEqual(await phone.ids('notes'), ['kept'])
  }
  assert.match(warn.mock.calls.map((call) => call.arguments[0]).join(), /notes\/gone could not keep its unsent work/)
  assert.deepEqual(error.mock.calls.map((call) => call.arguments[1].message), ['a bug'])
})
