// Sync by update sequence number, on the wire.
const test = require('node:test')
const assert = require('node:assert/strict')
const { serverForFile, unique } = require('../support/server')

const server = serverForFile()

function account(user = server.user()) {
  const scope = `user:${user.name}`
  return {
    user,
    scope,
    state: async () => (await user.ok('GET', '/usn/state')).scopes[scope],
    chunk: async (after, maxEntries = 100) => (await user.ok('POST', '/usn/chunk', { after: { [scope]: after }, maxEntries })).scopes[scope],
    send: async (change) => (await user.ok('POST', '/usn/changes', { changes: [change] })).results[0].usn,
  }
}

test('each create, update and delete takes the next number of its own account', async () => {
  const { scope, state, send, chunk } = account()
  assert.equal((await state()).updateCount, 0)
  assert.equal(await send({ table: 'notes', id: 'n1', record: { title: 'one' } }), 1)
  await account().send({ table: 'notes', id: 'other', record: {} })
  assert.equal(await send({ table: 'notes', id: 'n2', record: { title: 'two' } }), 2)
  assert.equal(await send({ table: 'notes', id: 'n1', scope, usn: 1, record: { body: 'only this' } }), 3)
  assert.equal(await send({ table: 'notes', id: 'n2', scope, usn: 2, deleted: true }), 4)
  assert.equal(await send({ table: 'tags', id: 't', record: { name: 'tag' } }), 5)
  assert.equal((await state()).updateCount, 5)
  const { entries } = await chunk(2)
  assert.deepEqual(entries.map((e) => [e.id, e.usn, Boolean(e.deleted)]), [['n1', 3, false], ['n2', 4, true], ['t', 5, false]])
  assert.deepEqual([entries[0].record.title, entries[0].record.body], ['one', 'only this'])
})

test('chunks walk a Watermelon push in order', async () => {
  const { user, chunk } = account()
  await user.write({ notes: { created: Array.from({ length: 25 }, (_, i) => ({ id: `n${i}` })) } })
  const numbers = []
  for (let after = 0, requests = 1; after < 25; requests++) {
    const { entries, chunkHighUSN, updateCount } = await chunk(after, 10)
    assert.ok(entries.length <= 10 && updateCount === 25 && requests <= 3)
    numbers.push(...entries.map((entry) => entry.usn))
    after = chunkHighUSN
  }
  assert.deepEqual(numbers, Array.from({ length: 25 }, (_, i) => i + 1))
})

test('a stale number is refused with the server version, and nothing is stored', async () => {
  const { user, scope, send, state } = account()
  await send({ table: 'notes', id: 'n', record: {} })
  await user.write({ notes: { updated: [{ id: 'n', title: 'theirs' }] } })
  const { status, body } = await user.request('POST', '/usn/changes', { changes: [
    { table: 'tags', id: 't', record: { name: 't' } },
    { table: 'notes', id: 'n', scope, usn: 1, record: { body: 'mine' } },
  ] })
  assert.deepEqual([status, body.conflicts[0].usn, body.conflicts[0].record.title, (await state()).updateCount], [409, 2, 'theirs', 2])
})

test('a shared project counts on its own, and only members can read it', async () => {
  const [owner, stranger] = [account(), account()]
  const id = unique('p')
  assert.equal(await owner.send({ table: 'projects', id, record: { name: 'plan' } }), 1)
  assert.equal((await owner.user.ok('GET', '/usn/state')).scopes[`projects/${id}`].updateCount, 1)
  for (const scope of [`projects/${id}`, owner.scope]) {
    assert.equal((await stranger.user.request('POST', '/usn/chunk', { after: { [scope]: 0 }, maxEntries: 10 })).status, 403)
  }
})

test('an operator can force a full sync', async () => {
  const { user, state } = account()
  const { currentTime } = await user.ok('GET', '/usn/state')
  assert.ok((await state()).fullSyncBefore <= currentTime)
  await server.admin.ok('POST', '/admin/full-sync')
  assert.ok((await state()).fullSyncBefore > currentTime)
})

test('a repeated change is accepted, and carries what others wrote since', async () => {
  const { user, scope, send } = account()
  await send({ table: 'notes', id: 'n', record: {} })
  const change = { table: 'notes', id: 'n', scope, usn: 1, record: { title: 'mine' } }
  await send(change)
  await user.write({ notes: { updated: [{ id: 'n', body: 'theirs' }] } })
  const [{ usn, record }] = (await user.ok('POST', '/usn/changes', { changes: [change] })).results
  assert.deepEqual([usn, record.title, record.body], [3, 'mine', 'theirs'])
})
