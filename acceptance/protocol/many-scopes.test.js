// A member of many projects: pages go through them a few at a time, and a USN state can leave out those that have not changed.
const test = require('node:test')
const assert = require('node:assert/strict')
const { serverForFile, sleep, unique } = require('../support/server')
const { range, project } = require('../support/scenes')

const server = serverForFile()

/** Scopes sort in the order of their numbers. */
async function member(projects) {
  const [owner, user, start] = [server.user(), server.user(), unique('p')], ids = range(projects, (i) => `${start}-${1000 + i}`)
  await owner.write({
    projects: { created: ids.map((id) => ({ id })) },
    members: { created: ids.map((id) => ({ id: `${id}-${user.name}`, project_id: id, user_id: user.name, role: 'writer' })) },
  })
  const revoke = (id) => owner.write({ members: { deleted: [`${id}-${user.name}`] } })
  return { owner, user, ids, revoke, grant: (id) => owner.write({ members: project(id, { [user.name]: 'writer' }).members }) }
}

const listed = (changes) => Object.entries(changes).flatMap(([table, { created, updated, deleted }]) =>
  [...[...created, ...updated].map((record) => `${table} ${JSON.stringify(record)}`), ...deleted.map((id) => `${table} -${id}`)])

async function assertPagesAddUp(user, cursor, more = '') {
  const whole = listed((await user.ok('GET', `/sync?last_pulled_at=${cursor}${more}`)).changes).sort()
  for (const limit of [31, 32, 33, 500, 501, whole.length]) {
    const pages = []
    for (let at = `last_pulled_at=${cursor}`; at;) {
      const { changes, timestamp, nextPage } = await user.ok('GET', `/sync?${at}&limit=${limit}${more}`)
      pages.push(listed(changes))
      at = nextPage && `last_pulled_at=${timestamp}&page=${nextPage}`
    }
    assert.deepEqual(pages.map((page) => page.length), range(Math.ceil(whole.length / limit), (i) => Math.min(limit, whole.length - i * limit)))
    assert.deepEqual(pages.flat().sort(), whole)
  }
  return whole.length
}

test('pages are full and add up to the one answer, over many scopes, repeated grants, tombstones and large records', async () => {
  const { owner, user, ids, revoke, grant } = await member(120)
  const { timestamp } = await user.ok('GET', '/sync')
  for (let i = 0; i < 20; i++) await revoke(ids[14]).then(() => grant(ids[14]))
  await revoke(ids[15])
  const tasks = range(1200, (i) => ({ id: unique('t'), project_id: ids[i < 700 ? 40 : i % 120], name: i % 450 ? '' : 'x'.repeat(9000) }))
  await owner.write({ tasks: { created: tasks } })
  await owner.write({ tasks: { deleted: tasks.slice(100, 200).map(({ id }) => id) } })
  await user.write({ notes: { created: range(600, (i) => ({ id: `n${i}` })) } })
  assert.equal(await assertPagesAddUp(user, null), 119 * 2 + 1100 - 4 + 600)
  assert.equal(await assertPagesAddUp(user, null, '&tables=projects,notes'), 119 + 600)
  assert.ok(await assertPagesAddUp(user, timestamp) > 1700)
})

test('pages that a purge may have passed end in a full sync', async () => {
  const user = server.user(), notes = (...ids) => ({ notes: { updated: ids.map((id) => ({ id, title: unique('t') })) } })
  const next = (page) => user.ok('GET', `/sync?last_pulled_at=1&limit=1${page ? `&page=${page.nextPage}` : ''}`)
  await user.write(notes('a', 'b'))
  let page = await user.ok('GET', '/sync?limit=1')
  await user.write(notes('c', 'd'))
  await user.write({ notes: { deleted: ['a'] } })
  await sleep(2500)
  await user.write(notes('e'))
  page = await next(await next(page))
  assert.deepEqual(listed(page.changes).map((line) => line.slice(0, 15)), ['notes {"id":"c"'])
  await server.admin.ok('POST', '/admin/purge?older_than=2s')
  assert.deepEqual([(await next(page)).fullSync, (await next()).fullSync], ['expired', 'expired'])
})

test('a state with changed_after lists what changed since, and every scope if it cannot tell', async () => {
  const { owner, user, ids, revoke, grant } = await member(5), scope = (i) => `projects/${ids[i]}`
  await revoke(ids[0])
  await revoke(ids[1])
  const { cursor } = await user.ok('GET', '/usn/state')
  const state = async (query) => {
    const { scopes, removed } = await user.ok('GET', `/usn/state?${query}`)
    return [Object.keys(scopes).filter((name) => name.startsWith('projects/')), removed]
  }
  assert.deepEqual(await state(`since=${cursor}&changed_after=${cursor}`), [[], []])
  await owner.write({ projects: { updated: [ids[0], ids[2]].map((id) => ({ id, name: 'new' })) } })
  await grant(ids[1])
  await revoke(ids[3])
  assert.deepEqual(await state(`since=${cursor}&changed_after=${cursor}`), [[1, 2].map(scope), [scope(3)]])

  const all = [[1, 2, 4].map(scope), undefined]
  for (const query of [`since=${cursor}`, `since=12345&changed_after=${cursor}`, `since=${cursor}&changed_after=12345`]) assert.deepEqual(await state(query), all)
  await server.admin.ok('POST', '/admin/full-sync')
  assert.deepEqual(await state(`since=${(await user.ok('GET', '/usn/state')).cursor}&changed_after=${cursor}`), all)
})
