// Shared and public scopes: who receives what, and who may write it.
const test = require('node:test')
const assert = require('node:assert/strict')
const { serverForFile, unique, complete, count } = require('../support/server')
const { Device, syncAll } = require('../support/device')
const { simulate } = require('../support/simulation')

const server = serverForFile()

/** A project with one task and one comment, pushed children first. */
async function project(owner = server.user()) {
  const [id, task, comment] = [unique('p'), unique('t'), unique('c')]
  await owner.write({
    comments: { created: [{ id: comment, task_id: task }] },
    tasks: { created: [{ id: task, project_id: id, name: 'first' }] },
    projects: { created: [{ id, name: 'plan' }] },
  })
  const invite = async (user, role) => {
    const member = { id: unique('m'), project_id: id, user_id: user.name, role }
    await owner.write({ members: { created: [member] } })
    return { id: member.id, revoke: () => owner.write({ members: { deleted: [member.id] } }) }
  }
  return { id, task, comment, owner, invite }
}
const holdings = async (device) => [await device.ids('projects'), await device.ids('tasks'), await device.ids('comments')]

test('a grant delivers old records with their descendants, and a revoke takes them back', async () => {
  const p = await project()
  const guest = new Device(server.user())
  await guest.sync()
  assert.deepEqual(await holdings(guest), [[], [], []])
  const membership = await p.invite(guest.user, 'reader')
  await guest.sync()
  assert.deepEqual(await holdings(guest), [[p.id], [p.task], [p.comment]])
  await membership.revoke()
  const secret = unique('secret')
  await p.owner.write({ tasks: { created: [{ id: secret, project_id: p.id }] } })
  await guest.sync()
  assert.deepEqual([await holdings(guest), guest.complaints], [[[], [], []], []])
  assert.ok(!JSON.stringify(guest.lastPull).includes(secret))
})

test('roles are enforced, and a refused push stores nothing', async () => {
  const p = await project()
  const [stranger, reader, writer] = [server.user(), server.user(), server.user()]
  await p.invite(reader, 'reader')
  const own = await p.invite(writer, 'writer')
  const edit = { tasks: { updated: [{ id: p.task, name: 'changed' }] } }
  for (const [user, changes] of [
    [stranger, edit],
    [stranger, { projects: { created: [{ id: p.id, name: 'mine now' }] } }],
    [reader, edit],
    [reader, { comments: { created: [{ id: unique('c'), task_id: p.task }] } }],
    [writer, { members: { updated: [{ id: own.id, role: 'owner' }] } }],
    [writer, { projects: { deleted: [p.id] } }],
  ]) {
    const { status } = await user.push(await user.cursor(), { notes: { created: [{ id: 'n' }] }, ...changes })
    assert.deepEqual([status, await user.ids('notes')], [403, []], JSON.stringify(changes))
  }
  await writer.write(edit)
  assert.equal((await reader.all('tasks'))[0].name, 'changed')
})

test('a stranger cannot invite themselves', async () => {
  const p = await project()
  const stranger = server.user()
  await stranger.push(await stranger.cursor(), { members: { created: [{ id: unique('m'), project_id: p.id, user_id: stranger.name, role: 'owner' }] } })
  assert.deepEqual([await stranger.ids('tasks'), await p.owner.ids('members')], [[], []])
})

test('a moved task takes its comments along: gone for one member, new for another, updated for the owner', async () => {
  const from = await project()
  const to = await project(from.owner)
  const [owner, left, right] = [new Device(from.owner), new Device(server.user()), new Device(server.user())]
  await from.invite(left.user, 'reader')
  await to.invite(right.user, 'reader')
  await syncAll(owner, left, right)
  await from.owner.write({ tasks: { updated: [{ id: from.task, project_id: to.id }] } })
  await syncAll(owner, left, right)
  const both = [from.comment, to.comment].sort()
  assert.deepEqual([await left.ids('comments'), await right.ids('comments'), await owner.ids('comments')], [[], both, both])
  assert.deepEqual([owner, left, right].flatMap((device) => device.complaints), [])
})

test('work made offline in a project since revoked stays with its author, and sync goes on', async () => {
  const p = await project()
  const guest = new Device(server.user())
  const membership = await p.invite(guest.user, 'writer')
  await guest.sync()
  const id = unique('t')
  await guest.create('tasks', { id, project_id: p.id })
  await membership.revoke()
  await syncAll(guest, guest)
  assert.deepEqual([await guest.ids('tasks'), await guest.isDirty(), await p.owner.ids('tasks')], [[id], false, [p.task]])
})

test('deleting a project clears it from every member', async () => {
  const p = await project()
  const guest = new Device(server.user())
  await p.invite(guest.user, 'writer')
  await guest.sync()
  await p.owner.write({ projects: { deleted: [p.id] } })
  await guest.sync()
  assert.deepEqual([await holdings(guest), await guest.ids('members')], [[[], [], []], []])
})

test('the backend writes as any user, and alone writes public tables', async () => {
  const user = server.user()
  const cursor = await user.cursor()
  const country = complete({ countries: { created: [{ id: 'jp', name: 'Japan' }] } })
  assert.equal((await user.push(cursor, country)).status, 403)
  assert.equal((await user.request('POST', '/admin/changes', country)).status, 403)
  await server.admin.ok('POST', '/admin/changes', country)
  await server.admin.ok('POST', `/admin/changes?as=${user.name}`, complete({ notes: { created: [{ id: 'welcome' }] } }))
  const { changes } = await user.pull(cursor)
  assert.deepEqual([changes.countries.created[0].id, changes.notes.created[0].id, count(changes)], ['jp', 'welcome', 2])
})

for (const seed of [1, 2, 3]) test(`devices converge while access changes, seed ${seed}`, () => simulate(server, seed, { churn: true }))
