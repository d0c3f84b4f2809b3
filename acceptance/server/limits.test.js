// Requests at and past the limits, on a small heap: each gets a clear answer, and others are still served.
const test = require('node:test')
const assert = require('node:assert/strict')
const fs = require('node:fs')
const net = require('node:net')
const path = require('node:path')
const zlib = require('node:zlib')
const { CAN_LIMIT_FILES, SCHEMA, Server, TEST_POSTGRES, serverForFile, complete, count } = require('../support/server')

const MIB = 2 ** 20
const server = serverForFile({ env: { JAVA_OPTS: '-Xmx256m' } })
const post = async (user, body, extra = '', headers = {}) => user.request('POST', `/sync?last_pulled_at=${await user.cursor()}${extra}`, body, headers)

async function othersAreServed(by = server) {
  const other = by.user()
  await other.write({ notes: { created: [{ id: 'n' }] } })
  assert.deepEqual(await other.ids('notes'), ['n'])
}

/** Sends the head of a push and one byte of its body. */
function beginUpload(user, length) {
  const socket = net.connect(new URL(server.url).port, '127.0.0.1')
  socket.write(`POST /sync?last_pulled_at=0 HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer ${user.token}\r\nContent-Length: ${length}\r\n\r\n{`)
  return socket.on('error', () => {})
}
const answerOf = (socket) => new Promise((resolve) => socket.once('data', (data) => resolve(String(data))))

test('a body past the limit is refused before it is sent', async () => {
  const socket = beginUpload(server.user(), 101 * MIB)
  assert.match(await answerOf(socket), /^HTTP\/1.1 413 /)
  socket.destroy()
})

test('a gzip body that unzips past the limit is refused, and the limit is named', async () => {
  const { status, body } = await post(server.user(), zlib.gzipSync(Buffer.alloc(101 * MIB, ' ')), '', { 'content-encoding': 'gzip' })
  assert.deepEqual([status, body.error, body.limit], [413, 'too_large', 100 * MIB])
})

test('deep nesting is refused, and the limit is named', async () => {
  const { status, body } = await post(server.user(), `{"notes":{"created":[{"id":"n","title":${'['.repeat(100)}${']'.repeat(100)}}]}}`)
  assert.equal(status, 400)
  assert.match(body.message, /nesting limit of 64/)
})

test('a record under the limit is stored; one past it is named, and blocks nothing in a partial push', async () => {
  const user = server.user()
  const note = (id, mib) => ({ id, body: 'x'.repeat(mib * MIB) })
  const changes = complete({ notes: { created: [note('fits', 15), note('huge', 30)] } })
  const whole = await post(user, changes)
  assert.deepEqual([whole.status, whole.body.records, await user.ids('notes')], [413, [{ table: 'notes', id: 'huge' }], []])
  assert.deepEqual((await post(user, changes, '&partial=true')).body.experimentalRejectedIds, { notes: ['huge'] })
  assert.deepEqual((await user.all('notes')).map(({ id, body }) => [id, body.length]), [['fits', 15 * MIB]])
})

test('a record just past the limit is rejected alone under both protocols', async () => {
  const user = server.user()
  for (const body of ['x'.repeat(16 * MIB + 1), 'x'.repeat(17 * MIB - 100), 'x'.repeat(17 * MIB + 1)]) {
    const pushed = await post(user, { notes: { created: [{ id: 'huge', body }, { id: 'a' }] } }, '&partial=true')
    assert.deepEqual(pushed.body.experimentalRejectedIds, { notes: ['huge'] }, pushed.text)
    const { results } = await user.ok('POST', '/usn/changes?partial=true', { changes: [{ table: 'notes', id: 'huge', record: { body } }, { table: 'notes', id: 'b', record: {} }] })
    assert.deepEqual(results.map((result) => result.error), ['too_large', undefined])
  }
  assert.deepEqual(await user.ids('notes'), ['a', 'b'])
})

test('stalled uploads hold no thread, and a user with too many is told when to retry', async () => {
  const uploads = Array.from({ length: 5 }, () => server.user()).flatMap((user) => Array.from({ length: 130 }, () => beginUpload(user, 1000)))
  const answers = []
  // As a client would, each hangs up once it is answered.
  await Promise.race(uploads.map(async (socket) => {
    answers.push(await answerOf(socket))
    socket.destroy()
  }))
  await othersAreServed()
  // Any other answer would mean that the others had to wait until the uploads timed out.
  for (const answer of answers) assert.match(answer, /^HTTP\/1.1 429 [^]*Retry-After: 1/)
  uploads.forEach((socket) => socket.destroy())
})

test('large pushes at once are stored or told to retry', async () => {
  const body = JSON.stringify({ notes: { created: Array.from({ length: 48_000 }, (_, i) => ({ id: `n${i}`, body: 'x'.repeat(2000) })) } })
  const users = [server.user(), server.user(), server.user()]
  const answers = Promise.all(users.map((user) => post(user, body)))
  await othersAreServed()
  const statuses = (await answers).map((answer) => answer.status)
  assert.ok(statuses.includes(200) && statuses.every((status) => status === 200 || status === 503), String(statuses))
  for (const [i, user] of users.entries()) {
    assert.equal((await user.ok('GET', '/usn/state')).scopes[`user:${user.name}`].updateCount, statuses[i] === 200 ? 48_000 : 0)
  }
})

test('10,000 equal unique names each get their own', async () => {
  const user = server.user()
  await user.write({ tags: { created: Array.from({ length: 10_000 }, (_, i) => ({ id: `t${i}`, name: 'same' })) } })
  await user.write({ tags: { created: [{ id: 'z', name: 'Same' }] } })
  const tags = await user.all('tags')
  assert.deepEqual([new Set(tags.map((tag) => tag.name)).size, tags.at(-1).name], [10_001, 'Same (10001)'])
})

test('a chain of 100,000 parents is stored and deleted while others are served', async (t) => {
  const schema = JSON.parse(fs.readFileSync(SCHEMA))
  schema.tables[0].columns.push({ name: 'up', type: 'string', parent: 'notes' })
  const deep = new Server({ env: { JAVA_OPTS: '-Xmx256m' } })
  t.after(() => deep.destroy())
  fs.writeFileSync(deep.schema = path.join(deep.dir, 'schema.json'), JSON.stringify(schema))
  await deep.start()
  const user = deep.user()
  await user.write({ notes: { created: Array.from({ length: 100_000 }, (_, i) => ({ id: `n${i}`, up: `n${i - 1}` })) } })
  const cursor = await user.cursor()
  const deleted = user.push(cursor, { notes: { deleted: ['n0'] } })
  await othersAreServed(deep)
  assert.equal((await deleted).status, 200)
  assert.deepEqual([(await user.pull(cursor)).changes.notes.deleted.length, count((await user.pull()).changes)], [100_000, 0])
})

test('a full disk fails the push, keeps the store whole, and heals', { skip: Boolean(TEST_POSTGRES) || !CAN_LIMIT_FILES }, async (t) => {
  const small = await new Server({ env: { JAVA_OPTS: '-Xmx256m' } }).start()
  t.after(() => small.destroy())
  const user = small.user()
  const push = (id, bytes) => user.push(1, { notes: { created: [{ id, body: 'x'.repeat(bytes) }] } })
  await push('before', 10)
  small.limitFiles(MIB / 2)
  for (const bytes of [0.8 * MIB, 3 * MIB]) {
    const { status, body, headers } = await push('large', bytes)
    assert.deepEqual([status, body.error, headers.get('retry-after')], [503, 'unavailable', '1'])
  }
  assert.deepEqual(await user.ids('notes'), ['before'])
  small.limitFiles('unlimited')
  assert.equal((await push('large', 3 * MIB)).status, 200)
  await small.stop('SIGKILL')
  await small.start()
  assert.deepEqual(await user.ids('notes'), ['before', 'large'])
})
