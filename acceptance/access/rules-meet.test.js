// Where rules meet moves, deletes, files, restores and changes of schema.
const test = require('node:test')
const assert = require('node:assert/strict')
const fs = require('node:fs')
const path = require('node:path')
const { CLIENTS } = require('../support/clients')
const { command } = require('../support/scenes')
const { unique } = require('../support/server')
const { text, number, flag, under, members, save, serving, refused, roles, find } = require('./support')

const guide = fs.readFileSync(path.join(__dirname, '../../docs/guides/rules.md'), 'utf8')
const printed = [...guide.split('| To say |')[1].split('\n\n')[0].matchAll(/\| `(.*)` \|$/gm)].map(([, rule]) => rule.replaceAll('\\|', '|'))

const TABLES = [
  { name: 'projects', access: 'shared', columns: [flag('is_archived')] },
  members('members', 'projects', { consent: true }),
  { name: 'tasks', columns: [under('project_id', 'projects'), number('n')] },
  members('helpers', 'tasks', { consent: true }),
  JSON.parse(guide.match(/```json\n([^]*?)```/)[1]),
  { name: 'audits', writableBy: { update: 'backend', delete: 'backend' }, columns: [under('task_id', 'tasks'), text('photo', { file: true })] },
  { name: 'cards', rules: [{ require: 'parent == null || !parent.is_archived' }], columns: [under('project_id', 'projects'), number('n')] },
  { name: 'guided', rules: printed.map((require) => ({ require })),
    columns: [under('project_id', 'projects'), number('due_at', { isOptional: true }), text('kind'), number('created_at', { auto: 'createdAt' }), number('priority', { default: 1 })] },
  { name: 'tickets', writableBy: 'reader', columns: [under('project_id', 'projects')] }, { name: 'answers', columns: [under('ticket_id', 'tickets')] },
  { name: 'approvals', writableBy: 'owner', columns: [under('task_id', 'tasks')] },
  { name: 'loops', rules: [{ require: 'claims.list.all(a, claims.list.all(b, a >= 0 && b >= 0))' }], columns: [] },
  { name: 'wiki', access: 'public', writableBy: 'reader', columns: [text('body')] },
]
const server = serving(TABLES)

async function scene() {
  const [[owner, writer], p, task] = [server.people(2), unique('p'), unique('t')]
  await owner.write({ projects: { created: [{ id: p }] }, tasks: { created: [{ id: task, project_id: p }] } })
  await server.backend({ members: roles(p, [writer, 'writer']) })
  return { owner, writer, p, task, id: unique('x') }
}

test('each rule that the guide prints does what it says', async () => {
  const [staff, p, id] = [server.userWith({ staff: true }), unique('p'), unique('x')]
  assert.equal(printed.length, 6)
  await staff.write({ projects: { created: [{ id: p, is_archived: true }] }, guided: { created: [{ id }, { id: `${id}-old`, created_at: 1 }] } })
  assert.deepEqual(await refused(server.user(), { guided: { created: [{ id: `${id}-2` }] } }), [`${id}-2`])
  for (const change of [{ project_id: p }, { due_at: -1 }, { kind: 'other' }, { priority: 4 }, { created_at: 9e12 }, { id: `${id}-old`, priority: 2 }]) {
    assert.equal((await refused(staff, { guided: { updated: [{ id, ...change }] } })).length, 1, JSON.stringify(change))
  }
  assert.deepEqual(await refused(staff, { guided: { updated: [{ id, due_at: 5, priority: 3 }] } }), [])
})

test('a rule that loops too long fails', async () => {
  const attempt = (length) => refused(server.userWith({ list: Array(length).fill(0) }), { loops: { created: [{ id: 'x' }] } })
  assert.deepEqual([await attempt(10), await attempt(100)], [[], ['x']])
})

test('only an owner deletes or moves a task that has an audit row', async () => {
  const { owner, writer, task, id } = await scene()
  await writer.write({ audits: { created: [{ id, task_id: task, photo: 'f' }] } })
  assert.equal((await writer.request('PUT', `/files/audits/${id}/f`, 'as its creator could')).status, 200)
  assert.deepEqual(await refused(writer, { tasks: { deleted: [task] } }), [task])
  assert.deepEqual(await refused(writer, { tasks: { updated: [{ id: task, project_id: null }] } }), [task])
  assert.deepEqual(await refused(owner, { tasks: { deleted: [task] }, audits: { deleted: [id] } }), [])
})

test('the parent is the one from before the push, and both count in a move', async () => {
  const { owner, p, id } = await scene(), other = unique('p')
  await owner.write({ cards: { created: [{ id, project_id: p }] }, projects: { updated: [{ id: p, is_archived: true }], created: [{ id: other }] } })
  assert.deepEqual(await refused(owner, { cards: { updated: [{ id, project_id: other }] } }), [id])
  assert.deepEqual(await refused(owner, { cards: { updated: [{ id, n: 1 }] }, projects: { updated: [{ id: p, is_archived: false }] } }), [id])
})

test('a record that may not join its new parent stays with its author', async () => {
  const { owner, writer, id } = await scene(), later = unique('p')
  await owner.write({ cards: { created: [{ id, project_id: later }] }, tasks: { created: [{ id, project_id: later }] } })
  await owner.write({ projects: { created: [{ id: later, is_archived: true }] } })
  await server.backend({ members: roles(later, [writer, 'reader']) })
  assert.deepEqual([await writer.ids('cards'), (await writer.ids('tasks')).includes(id), await owner.ids('cards')], [[], true, [id]])
})

test('consent binds the memberships that a move carries', async () => {
  const { owner, writer, task } = await scene(), other = unique('p')
  await owner.write({ helpers: roles(task, [writer, 'reader']), projects: { created: [{ id: other }] } })
  assert.deepEqual(await refused(owner, { tasks: { updated: [{ id: task, project_id: other }] } }), [task])
})

test('the last owner may take a role that the schema knows, in a change that does not name it', async () => {
  const { owner, writer, p } = await scene()
  assert.deepEqual(await refused(owner, { members: { updated: [{ id: `${p}-${writer.name}`, user_id: owner.name }] } }), [])
})

test('whoever clears the author of another\'s comment changes nothing, and gets it back', async () => {
  const { owner, writer, task, id } = await scene()
  await owner.write({ comments: { created: [{ id, task_id: task }] } })
  const cursor = await writer.cursor()
  assert.equal((await writer.push(cursor, { comments: { updated: [{ id, author: '' }] } }, '&device=d')).status, 200)
  assert.deepEqual((await writer.pull(cursor, '&device=d')).changes.comments.updated.map(({ author }) => author), [owner.name])
})

test('a reader does not move a record in or out with children that only writers write', async () => {
  const { owner, p, id } = await scene(), reader = server.user(), own = unique('x')
  await server.backend({ members: roles(p, [reader, 'reader']) })
  await reader.write({ tickets: { created: [{ id, project_id: p }, { id: own }] }, answers: { created: [{ id: own, ticket_id: own }] } })
  await owner.write({ answers: { created: [{ id, ticket_id: id }] } })
  assert.deepEqual(await refused(reader, { tickets: { updated: [{ id, project_id: null }, { id: own, project_id: p }] } }), [id, own].sort())
})

test('a parent that the backend creates in a user\'s name takes in only what that user may write', async () => {
  const { owner, writer, p, id } = await scene(), later = unique('t')
  await writer.write({ approvals: { created: [{ id, task_id: later }] }, comments: { created: [{ id, task_id: later }] } })
  await server.backend({ tasks: { created: [{ id: later, project_id: p }] } }, writer)
  assert.deepEqual([await owner.ids('approvals'), await owner.ids('comments')], [[], [id]])
})

test('check says who reads and writes, what gets around a rule, and how to write a number', async () => {
  const { text: words } = await command('schema', 'check', '--schema', server.schema)
  assert.match(words, /\naudits\n {2}A record is read by all who read its parent in tasks.*\n {2}Writers and owners may create a record\.\n {2}Only the backend may update and delete/)
  assert.match(words, /Writers and owners can get around this by deleting a record of tasks/)
  for (const require of ['new.n == 1', 'claims.n + 1 > 2']) {
    const whole = await command('schema', 'check', '--schema', save(server.dir, [{ name: 'notes', rules: [{ require }], columns: [number('n')] }]))
    assert.deepEqual([whole.failed, /notes.*rule #1.*write 1\.0/.test(whole.text)], [true, true], whole.text)
  }
})

for (const [name, make] of Object.entries(CLIENTS)) {
  test(`${name}: what a user wrote in a public table is given back to a restored server`, async () => {
    const device = make(server.user(), server.schema), id = unique('w')
    await device.sync()
    await server.backUp()
    await device.create('wiki', { id, body: 'mine' })
    await device.sync()
    await server.restore()
    await device.sync()
    assert.equal((await find(device.user, 'wiki', id)).body, 'mine')
  })
}

for (const name of ['Java by USN', 'Java by Watermelon']) {
  test(`${name}: a default that is added or changed holds for new rows, and old ones keep their values`, async () => {
    const withFlag = (more) => save(server.dir, TABLES.map((table) => (table.name === 'tasks' ? { ...table, columns: [...table.columns, flag('notify', more)] } : table)))
    const device = CLIENTS[name](server.user(), server.schema), id = unique('t')
    await device.user.write({ tasks: { created: [{ id: `${id}-a` }, { id: `${id}-b` }] } })
    await device.sync()
    await server.roll(device.schema = withFlag({ default: true }))
    await device.user.write({ tasks: { updated: [{ id: `${id}-b`, notify: false }] } })
    await device.sync()
    device.create('tasks', { id: `${id}-c` })
    await server.roll(device.schema = withFlag())
    await device.sync()
    device.create('tasks', { id: `${id}-d` })
    await device.sync()
    assert.deepEqual(device.sql('select notify from tasks order by id').map(({ notify }) => notify), [1, 0, 1, 0])
    assert.deepEqual((await device.user.all('tasks')).map(({ notify }) => notify), [true, false, true, false])
    await server.roll(save(server.dir, TABLES))
  })
}
