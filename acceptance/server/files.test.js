// Photos and other files belong to a record, and whoever may read it may read them.
const { test, before, after } = require('node:test')
const assert = require('node:assert/strict')
const crypto = require('node:crypto')
const net = require('node:net')
const { Server, unique, sleep } = require('../support/server')
const { LinkedApp, ON_POSTGRES } = require('../support/linked-app')
const { begin } = require('../support/psql')
const { eventually, ownServer, table, project, schemaFile } = require('../support/scenes')

const server = new Server()
const withPhoto = (schema) => table(schema, 'tasks').columns.push({ name: 'photo', type: 'string', isOptional: true, file: true })
server.schema = schemaFile(server.dir, withPhoto)
before(() => server.start())
after(() => server.destroy())

const bytes = crypto.randomBytes(3_000_000)
const call = (user, method, route, headers, body) => fetch(user.server.url + route, { method, body, headers: { authorization: `Bearer ${user.token}`, ...headers } })
const download = async (user, route, headers) => Buffer.from(await (await call(user, 'GET', route, headers)).arrayBuffer())

/** A task that names a photo, in a project that has a reader. */
async function scene(on = server) {
  const [owner, reader, p, task] = [on.user(), on.user(), unique('p'), unique('t')]
  await owner.write({ ...project(p, { [reader.name]: 'reader' }), tasks: { created: [{ id: task, project_id: p, photo: 'f1' }] } })
  return { owner, reader, p, task, route: `/files/tasks/${task}/f1` }
}

test('a writer uploads, a reader downloads, and nobody else does either', async () => {
  const { owner, reader, p, route } = await scene()
  assert.equal((await reader.request('GET', route)).body.error, 'not_uploaded')
  assert.doesNotMatch((await server.admin.request('GET', '/admin/activity')).text, /not_uploaded/)
  assert.equal((await call(reader, 'PUT', route, {}, 'x')).status, 403)
  assert.equal((await call(owner, 'PUT', route, { 'content-type': 'image/jpeg' }, bytes)).status, 200)
  assert.ok(bytes.equals(await download(reader, route)))
  assert.ok(bytes.subarray(1_500_000, 2_500_001).equals(await download(reader, route, { range: 'bytes=1500000-2500000' })))
  await owner.write({ members: { deleted: [`${p}-${reader.name}`] } })
  for (const user of [reader, server.user()]) assert.equal((await user.request('GET', route)).body.error, 'not_found')
})

test('naming another record\'s file gives no access to it', async () => {
  const { owner, route } = await scene(), [other, task] = [server.user(), unique('t')]
  await call(owner, 'PUT', route, {}, bytes)
  await other.write({ tasks: { created: [{ id: task, photo: 'f1' }] } })
  assert.equal((await other.request('GET', `/files/tasks/${task}/f1`)).body.error, 'not_uploaded')
})

test('an upload goes on where it stopped, also after a crash', async () => {
  const { owner, route } = await scene()
  const send = (from, to) => call(owner, 'PUT', route, { 'content-range': `bytes ${from}-${to - 1}/${bytes.length}` }, bytes.subarray(from, to))
  assert.equal((await send(0, 1_000_001)).status, 202)
  await server.stop('SIGKILL')
  await server.start()
  assert.equal((await call(owner, 'HEAD', route)).headers.get('upload-offset'), '1000001')
  assert.equal((await send(2_000_000, 2_000_100)).status, 409)
  assert.equal((await send(1_000_001, bytes.length)).status, 200)
  assert.ok(bytes.equals(await download(owner, route)))
})

test('a page that was uploaded does not run in a browser', async () => {
  const { owner, route } = await scene()
  assert.equal((await call(owner, 'PUT', route, { 'content-type': 'text/html' }, '<b>hello</b>')).status, 200)
  const { headers } = await call(owner, 'GET', route)
  assert.deepEqual([headers.get('content-disposition'), headers.get('x-content-type-options')], ['attachment', 'nosniff'])
})

test('a file moves with its record, and a purge takes only those that nothing names', async () => {
  const { owner, task, route } = await scene(), second = `/files/tasks/${task}/f2`
  await call(owner, 'PUT', route, {}, 'old')
  await owner.write({ tasks: { updated: [{ id: task, photo: 'f2' }] } })
  await call(owner, 'PUT', second, {}, 'new')
  await owner.write({ tasks: { updated: [{ id: task, project_id: null }] } })
  await sleep(20)
  assert.equal((await server.admin.ok('POST', '/admin/purge?older_than=0s')).files, 1)
  assert.equal(String(await download(owner, second)), 'new')
})

test('a repeat is harmless, other bytes under the same name are refused, and caches and ranges work', async () => {
  const { owner, route } = await scene(), status = async (...args) => (await call(owner, ...args)).status
  const stream = { method: 'PUT', body: new Blob([bytes]).stream(), duplex: 'half', headers: { authorization: `Bearer ${owner.token}` } }
  assert.equal(await status('PUT', route, { 'content-range': `bytes 0-9/${bytes.length}` }, bytes.subarray(0, 10)), 202)
  assert.equal((await fetch(server.url + route, stream)).status, 200)
  assert.equal(await status('PUT', route, { 'content-range': `bytes 5-9/${bytes.length}` }, bytes.subarray(5, 10)), 200)
  assert.deepEqual([await status('PUT', route, {}, 'other'), await status('PUT', route, { 'content-range': `bytes 0-4/${bytes.length}` }, 'other')], [409, 409])
  assert.equal(await status('PUT', route, { 'content-range': 'bytes 0-9/5' }, 'other'), 400)
  const { headers } = await call(owner, 'HEAD', route)
  assert.deepEqual([headers.get('content-length'), headers.get('cache-control')], [String(bytes.length), 'no-store'])
  assert.equal((await call(owner, 'GET', route)).headers.get('cache-control'), 'private, max-age=31536000, immutable')
  assert.match(headers.get('content-security-policy'), /^sandbox/)
  assert.match(headers.get('vary'), /Authorization, Cookie/)
  assert.equal(await status('HEAD', `${route}/`), 200)
  assert.deepEqual([await status('GET', route, { 'if-none-match': headers.get('etag') }), await status('GET', route, { range: 'bytes=3000000-' })], [304, 416])
  assert.ok(bytes.subarray(-7).equals(await download(owner, route, { range: 'bytes=-7' })))
  assert.ok(bytes.equals(await download(server.admin, route, { range: 'bytes=-7', 'if-range': '"other"' })))
})

test('what arrived of a broken request is kept', async () => {
  const { owner, route } = await scene(), socket = net.connect(server.ports[0], '127.0.0.1').on('error', () => {})
  socket.write(`PUT ${route} HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer ${owner.token}\r\nContent-Length: ${bytes.length}\r\n\r\n`)
  socket.resume().end(bytes.subarray(0, 1_300_000))
  await eventually(async () => assert.equal((await call(owner, 'HEAD', route)).headers.get('upload-offset'), '1300000'))
  socket.destroy()
  const short = await fetch(server.url + route, {
    method: 'PUT', body: new Blob([bytes.subarray(5, 9)]).stream(), duplex: 'half', headers: { authorization: `Bearer ${owner.token}`, 'content-range': `bytes 5-99/${bytes.length}` },
  })
  assert.deepEqual([short.status, short.headers.get('upload-offset')], [400, '5'])
})

test('uploads into a scope that is locked hold up no others', ON_POSTGRES, async () => {
  const [locked, other] = [await scene(), await scene()]
  const commit = await begin(server.db, `select from suika_scopes where name = 'projects/${locked.p}' for update`)
  const waiting = Array.from({ length: 12 }, () => call(locked.owner, 'PUT', locked.route, {}, 'x'))
  await sleep(500)
  assert.equal((await call(other.owner, 'PUT', other.route, {}, 'x')).status, 200)
  await commit()
  for (const answer of waiting) assert.equal((await answer).status, 200)
})

test('an erasure takes the files of a project that its user had deleted', async () => {
  const { owner, p, route } = await scene(), purge = async () => (await server.admin.ok('POST', '/admin/purge?older_than=0s')).files
  await purge()
  assert.equal((await call(owner, 'PUT', route, {}, 'x')).status, 200)
  await owner.write({ projects: { deleted: [p] } })
  await server.admin.ok('POST', `/admin/erase?user=${owner.name}`)
  assert.equal(await purge(), 0)
})

test('a file over the limit is refused, as is one unfinished upload too many, and an admin names a private record\'s user', async (t) => {
  const own = await ownServer(t, (schema) => { table(schema, 'notes').columns.push({ name: 'scan', type: 'string', file: true }) }, { args: ['--max-file-bytes', '100'] })
  const user = own.user(), start = async (id, size) => (await call(user, 'PUT', `/files/notes/${id}/s`, { 'content-range': `bytes 0-0/${size}` }, 'x')).status
  await user.write({ notes: { created: [...'abcdef'].map((id) => ({ id, scan: 's' })) } })
  assert.equal((await call(own.admin, 'PUT', `/files/notes/f/s?as=${user.name}`, {}, '')).status, 200)
  const statuses = [await start('a', 101)]
  for (const id of 'abcde') statuses.push(await start(id, 100))
  assert.deepEqual(statuses, [413, 202, 202, 202, 202, 429])
  assert.deepEqual([(await user.request('GET', '/files/notes/f/s')).status, (await own.user().request('GET', `/files/notes/f/s?as=${user.name}`)).status], [200, 403])
})

test('no mistake in a schema costs a photo, and an erasure takes it at once', async (t) => {
  const own = await ownServer(t, withPhoto), { owner, reader, p, task, route } = await scene(own)
  const purge = async (age = '0s') => (await own.admin.ok('POST', `/admin/purge?older_than=${age}`)).files
  await call(owner, 'PUT', route, {}, bytes)
  const mistakes = [() => {}, (schema) => table(schema, 'tasks').columns.push({ name: 'photo', type: 'string', isOptional: true }),
    (schema) => { schema.tables = schema.tables.filter(({ name }) => name !== 'tasks' && name !== 'comments') }]
  for (const mistake of mistakes) {
    await own.deploy(mistake)
    assert.equal(await purge(), 0)
  }
  await own.deploy(withPhoto)
  assert.ok(bytes.equals(await download(reader, route)))
  await owner.write({ tasks: { updated: [{ id: task, photo: null }] } })
  assert.equal(await purge('1d'), 0)
  await owner.write({ tasks: { updated: [{ id: task, photo: 'f1' }] }, members: { deleted: [`${p}-${reader.name}`] } })
  assert.ok(bytes.equals(await download(owner, route)))
  await own.admin.ok('POST', `/admin/erase?user=${owner.name}`)
  await owner.write({ ...project(p), tasks: { created: [{ id: task, project_id: p, photo: 'f1' }] } })
  assert.equal((await owner.request('GET', route)).body.error, 'not_uploaded')
})

test('a linked row keeps its file while it is hidden, and takes it to its new owner', ON_POSTGRES, async (t) => {
  const app = new LinkedApp({
    tables: 'create table users (id serial primary key); create table scans (id serial primary key, user_id int, image text)',
    schema: [{ name: 'scans', link: { owner: 'user_id' }, columns: [{ name: 'image', type: 'string', file: true }] }],
  })
  t.after(() => app.destroy())
  await app.start()
  const [alice, bob, route] = [await app.signUp(), await app.signUp(), '/files/scans/1/f']
  await app.sql(`insert into scans (user_id, image) values (${alice.name}, 'f')`)
  await call(alice, 'PUT', route, {}, 'scan')
  await app.sql('update scans set user_id = null')
  assert.deepEqual([(await alice.request('GET', route)).status, (await app.admin.ok('POST', '/admin/purge?older_than=0s')).files], [404, 0])
  await app.sql(`update scans set user_id = ${bob.name}`)
  assert.equal(String(await download(bob, route)), 'scan')
})
