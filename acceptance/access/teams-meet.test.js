// Where inner scopes and profiles meet restores, erasures, invitations, long polls and changes of schema.
const test = require('node:test')
const assert = require('node:assert/strict')
const { CLIENTS } = require('../support/clients')
const { command, range } = require('../support/scenes')
const { unique } = require('../support/server')
const { text, flag, under, members, save, serving, refused, roles, find } = require('./support')

const TABLES = [
  { name: 'teams', access: 'shared', columns: [] }, members('team_members', 'teams'),
  { name: 'responses', access: 'shared', inherit: { roles: { owner: 'owner' } }, columns: [under('team_id', 'teams'), text('title')] }, members('helpers', 'responses', { consent: true }),
  { name: 'answers', columns: [under('response_id', 'responses'), text('value')] },
  { name: 'boards', access: 'shared', inherit: { guests: true }, columns: [under('team_id', 'teams')] }, members('board_members', 'boards'),
  { name: 'profiles', access: 'profile', columns: [text('user_id', { auto: 'author' }), text('name')] },
]
const server = serving(TABLES)

async function scene() {
  const [[boss, ann, eve], team] = [server.people(3), unique('team')]
  await boss.write({ teams: { created: [{ id: team }] }, team_members: roles(team, [ann, 'writer']) })
  return { boss, ann, eve, team, id: unique('x') }
}
const erase = (user) => server.admin.ok('POST', `/admin/erase?user=${user.name}`)

for (const [name, make] of Object.entries(CLIENTS)) {
  test(`${name}: a supervisor gives back neither a response nor a profile, and their author does`, async () => {
    const { boss, ann, team, id } = await scene(), [bosss, anns] = [boss, ann].map((user) => make(user, server.schema))
    await anns.sync()
    await server.backUp()
    await anns.create('responses', { id, team_id: team })
    await anns.create('answers', { id, response_id: id })
    await anns.create('profiles', { id, name: 'Ann' })
    for (const device of [anns, bosss]) await device.sync()
    await server.restore()
    await bosss.sync().catch(() => {})
    assert.deepEqual([await boss.ids('responses'), await boss.ids('answers'), await boss.ids('profiles')], [[], [], []])
    await anns.update('responses', id, { title: 'edited meanwhile' })
    for (const device of [anns, bosss]) await device.sync()
    assert.deepEqual([await ann.ids('answers'), await bosss.ids('profiles'), await bosss.isDirty()], [[id], [id], false])
  })

  test(`${name}: an inner root comes back after its parent`, async () => {
    await server.backUp()
    const { boss, ann, team, id } = await scene(), [bosss, anns] = [boss, ann].map((user) => make(user, server.schema))
    await ann.write({ responses: { created: [{ id, team_id: team }] }, answers: { created: [{ id, response_id: id }] } })
    for (const device of [anns, bosss]) await device.sync()
    await server.restore()
    for (const device of [anns, bosss, anns, bosss]) await device.sync().catch(() => {})
    assert.deepEqual([await ann.ids('answers'), await boss.ids('answers'), await anns.isDirty(), await bosss.isDirty()], [[id], [id], false, false])
  })

  test(`${name}: a record that moves among 1,100 scopes stays, and all go with the team`, async () => {
    const { boss, ann, team, id } = await scene(), device = make(ann, server.schema), ids = range(1100, (i) => `${id}-${i}`)
    await ann.write({ responses: { created: ids.map((each) => ({ id: each, team_id: team })) }, answers: { created: [{ id, response_id: ids[0] }] } })
    await device.sync()
    await device.update('answers', id, { value: 'unsent' })
    await boss.write({ answers: { updated: [{ id, response_id: ids[1099] }] } })
    await device.sync()
    assert.deepEqual(await find(boss, 'answers', id), { id, response_id: ids[1099], value: 'unsent' })
    await boss.write({ team_members: { deleted: [`${team}-${ann.name}`] } })
    await device.sync()
    assert.deepEqual(await device.ids('responses'), [])
  })
}

test('a root that is made under a deleted team leaves its device again', async () => {
  const { boss, ann, team, id } = await scene(), cursor = await ann.cursor()
  await boss.write({ teams: { deleted: [team] } })
  assert.equal((await ann.push(cursor, { responses: { created: [{ id, team_id: team }] }, answers: { created: [{ id, response_id: id }] } })).status, 200)
  const { changes } = await ann.pull(cursor)
  assert.deepEqual([changes.responses.deleted, changes.answers.deleted], [[id], [id]])
})

test('an erasure takes the profile, and neither what was inherited nor a team with a guest', async () => {
  const { boss, ann, eve, team, id } = await scene()
  await ann.write({ responses: { created: [{ id, team_id: team }] } })
  await boss.write({ profiles: { created: [{ id }] }, boards: { created: [{ id, team_id: team }] }, board_members: roles(id, [eve, 'reader']), team_members: { deleted: [`${team}-${ann.name}`] } })
  const cursor = await eve.cursor()
  assert.deepEqual([(await erase(boss)).scopes, await eve.ids('boards'), (await eve.pull(cursor)).changes.profiles.deleted], [0, [id], [id]])
  await server.backend({ team_members: roles(team, [ann, 'reader']) })
  assert.deepEqual([await ann.ids('responses'), await boss.ids('responses')], [[id], []])
})

test('consent and invitations go by the role in the outer scope', async () => {
  const { boss, ann, eve, team, id } = await scene()
  await boss.write({ responses: { created: [{ id, team_id: team }] } })
  assert.deepEqual(await refused(boss, { helpers: roles(id, [ann, 'reader'], [eve, 'reader']) }), [`${id}-${eve.name}`])
  const { code } = await boss.ok('POST', '/invitations', { table: 'helpers', values: { of: id } }), accept = () => eve.request('POST', '/invitations/accept', { code })
  assert.equal((await accept()).status, 404)
  await boss.write({ team_members: roles(team, [eve, 'reader']) })
  assert.deepEqual([(await accept()).status, await eve.ids('responses')], [200, [id]])
  const { grants } = await server.admin.ok('GET', `/admin/scope?scope=responses/${id}`)
  assert.deepEqual(grants.map(({ from }) => from).sort(), ['creator', 'membership', 'membership'])
})

test('a profile wakes its colleagues and its user, and a second team does not send it again', async () => {
  const { boss, ann, id } = await scene(), second = unique('team'), alone = server.user()
  for (const [writer, reader, profile] of [[ann, boss, id], [alone, alone, unique('x')]]) {
    const woken = reader.ok('GET', `/sync/wait?timeout=20&last_pulled_at=${await reader.cursor()}`)
    await writer.write({ profiles: { created: [{ id: profile }] } })
    assert.deepEqual(await woken, { changed: true })
  }
  const cursor = await boss.cursor()
  await boss.write({ teams: { created: [{ id: second }] }, team_members: roles(second, [ann, 'reader']) })
  assert.deepEqual((await boss.pull(cursor)).changes.profiles, { created: [], updated: [], deleted: [] })
})

test('a root is not taken out of its team while that would give it back to a creator or a member who has left', async () => {
  const { boss, ann, team, id } = await scene(), other = unique('x')
  await ann.write({ responses: { created: [{ id, team_id: team }] } })
  await boss.write({ responses: { created: [{ id: other, team_id: team }] }, helpers: roles(other, [ann, 'writer']) })
  await boss.write({ team_members: { deleted: [`${team}-${ann.name}`] } })
  const detach = (...ids) => refused(boss, { responses: { updated: ids.map((id) => ({ id, team_id: '' })) } })
  assert.deepEqual([(await detach(id, other)).sort(), await ann.ids('responses')], [[id, other].sort(), []])
  await boss.write({ helpers: { deleted: [`${other}-${ann.name}`] } })
  assert.deepEqual(await detach(other), [])

  const gone = unique('team'), cursor = (await boss.write({ teams: { created: [{ id: gone }] } }), await boss.cursor())
  await boss.write({ teams: { deleted: [gone] } })
  await boss.push(cursor, { responses: { updated: [{ id, team_id: gone }] }, teams: { deleted: [team] } }, '&partial=true')
  assert.deepEqual(await ann.ids('responses'), [])
})

test('a link that was opened with an inherited role admits its user once that has ended', async () => {
  const { boss, ann, team, id } = await scene()
  await boss.write({ boards: { created: [{ id, team_id: team }] } })
  const { code } = await boss.ok('POST', '/invitations', { table: 'board_members', values: { of: id, role: 'writer' } })
  await ann.ok('POST', '/invitations/accept', { code })
  await boss.write({ team_members: { deleted: [`${team}-${ann.name}`] } })
  assert.deepEqual(await ann.ids('boards'), [])
  await ann.ok('POST', '/invitations/accept', { code })
  assert.deepEqual(await ann.ids('boards'), [id])
})

test.describe('a store that grows', () => {
  const flat = [...TABLES.slice(0, 2), { name: 'projects', access: 'shared', columns: [text('team_id'), flag('is_private')] }, members('project_members', 'projects')]
  const grown = serving(flat)

  test('check counts who gains and loses by a parent, refuses one that is missing, and warns of profiles without consent', async () => {
    const [boss, ann, eve] = grown.people(3), projects = { name: 'projects', access: 'shared', columns: [under('team_id', 'teams'), flag('is_private')] }
    const file = save(grown.dir, [...flat.with(2, projects), TABLES.at(-1)]), check = () => command('schema', 'check', '--schema', file, '--db', grown.db)
    await boss.write({ teams: { created: [{ id: 't' }] }, team_members: roles('t', [ann, 'writer']) })
    await boss.write({ projects: { created: [{ id: 'p', team_id: 't' }, { id: 'q', team_id: 'gone' }] }, project_members: roles('p', [eve, 'reader']) })
    assert.match((await check()).text, /refused.*projects\/q names a parent/)
    await boss.write({ projects: { updated: [{ id: 'q', team_id: '' }] } })
    assert.match((await check()).text, /gain access to a scope: 1\. Users who lose access to one: 1[^]*Warning: anyone can read a profile/)
    const cursors = [await ann.cursor(), await eve.cursor()]
    await grown.roll(file)
    await boss.write({ profiles: { created: [{ id: 'boss' }] } })
    const [{ changes: gained }, { changes: lost }] = [await ann.pull(cursors[0]), await eve.pull(cursors[1])]
    assert.deepEqual([gained.projects.created.map(({ id }) => id), gained.profiles.created.length, lost.projects.deleted, lost.profiles.created], [['p'], 1, ['p'], []])
  })
})
