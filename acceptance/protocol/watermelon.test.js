// The pull and push rules of the Watermelon protocol, on the wire.
const test = require('node:test')
const assert = require('node:assert/strict')
const zlib = require('node:zlib')
const { serverForFile, User, jwt, complete, ids, count } = require('../support/server')

const server = serverForFile()
const note = (id, values) => ({ id, title: '', body: '', position: 0, is_done: false, due_at: null, mood: 'calm', color: null, ...values })
const migration = (spec) => `&schema_version=2&migration=${encodeURIComponent(JSON.stringify({ from: 1, tables: [], columns: [], ...spec }))}`

test('an empty server answers with every synced table and a usable cursor', async () => {
  const { changes, timestamp } = await server.user().pull()
  assert.ok(Number.isSafeInteger(timestamp) && timestamp > 0)
  assert.deepEqual(changes.notes, { created: [], updated: [], deleted: [] })
  assert.equal(changes.drafts, undefined)
})

test('a first pull, however it is spelled, holds live records and no tombstones', async () => {
  const user = server.user()
  await user.write({ notes: { created: [note('a'), note('b')] } })
  await user.write({ notes: { deleted: ['b'] } })
  for (const query of ['', '?last_pulled_at=', '?last_pulled_at=0', '?last_pulled_at=null&migration=null', '?lastPulledAt=undefined']) {
    assert.deepEqual((await user.ok('GET', `/sync${query}`)).changes.notes, { created: [note('a')], updated: [], deleted: [] })
  }
})

test('a later pull lists each changed id once, then nothing', async () => {
  const user = server.user()
  await user.write({ notes: { created: [note('same'), note('edited'), note('gone')] } })
  const cursor = await user.cursor()
  await user.write({ notes: { created: [note('new'), note('brief')], updated: [note('edited', { title: 'x' })], deleted: ['gone'] } })
  await user.write({ notes: { updated: [note('new', { title: 'y' })], deleted: ['brief'] } })
  const { changes: { notes }, timestamp } = await user.pull(cursor)
  assert.deepEqual([notes.created, notes.updated], [[note('new', { title: 'y' })], [note('edited', { title: 'x' })]])
  assert.ok(notes.deleted.includes('gone'))
  const idle = await user.ok('GET', `/sync?lastPulledAt=${timestamp}`)
  assert.equal(count(idle.changes), 0)
  assert.ok(idle.timestamp >= timestamp)
})

test('creating what exists updates it; updating what is missing creates it; deleting what is missing is fine', async () => {
  const user = server.user()
  await user.write({ notes: { created: [note('a')] } })
  await user.write({ notes: { created: [note('a', { title: 'again' })], updated: [note('b')], deleted: ['never'] } })
  assert.deepEqual(await user.all('notes'), [note('a', { title: 'again' }), note('b')])
})

for (const [kind, stale] of [['created', note('a', { body: 'mine' })], ['updated', note('a', { body: 'mine' })], ['deleted', 'a']]) {
  test(`a stale record under "${kind}" aborts the whole push and is named`, async () => {
    const user = server.user()
    await user.write({ notes: { created: [note('a')] } })
    const cursor = await user.cursor()
    await user.write({ notes: { updated: [note('a', { title: 'theirs' })] } })
    const { status, body } = await user.push(cursor, { tags: { created: [{ id: 't', name: 't' }] }, notes: { [kind]: [stale] } })
    assert.deepEqual([status, body.error, body.conflicts.map((c) => `${c.table}/${c.id}`)], [409, 'conflict', ['notes/a']])
    assert.deepEqual([await user.all('notes'), await user.all('tags')], [[note('a', { title: 'theirs' })], []])
  })
}

test('the same push sent twice succeeds twice and changes nothing the second time', async () => {
  const user = server.user()
  await user.write({ notes: { created: [note('a'), note('b')] } })
  const cursor = await user.cursor()
  const changes = { notes: { created: [note('c')], updated: [note('a', { title: 'x' })], deleted: ['b'] } }
  assert.equal((await user.push(cursor, changes)).status, 200)
  const after = await user.cursor()
  assert.equal((await user.push(cursor, changes)).status, 200)
  assert.equal(count((await user.pull(after)).changes), 0)
})

test('updating a deleted record fails, and the next pull says why', async () => {
  const user = server.user()
  await user.write({ notes: { created: [note('a')] } })
  await user.write({ notes: { deleted: ['a'] } })
  const cursor = await user.cursor()
  assert.equal((await user.push(cursor, { notes: { updated: [note('a')] } })).status, 409)
  assert.deepEqual((await user.pull(cursor)).changes.notes.deleted, ['a'])
})

test('columns left out of a push keep their stored values', async () => {
  const user = server.user()
  await user.write({ notes: { created: [note('a', { title: 'kept', color: 'red' })] } })
  await user.write({ notes: { updated: [{ id: 'a', body: 'new' }] } })
  assert.deepEqual(await user.all('notes'), [note('a', { title: 'kept', color: 'red', body: 'new' })])
})

test('wrong contents are fixed; foreign and local columns and local tables are dropped', async () => {
  const user = server.user()
  await user.write({
    notes: { created: [{ id: 'a', _status: 'created', _changed: 'title', title: null, position: 'x', is_done: 1, mood: 'odd', is_selected: true, constructor: 1 }] },
    drafts: { created: [{ id: 'd', text: 'local' }] },
  })
  assert.deepEqual(await user.all('notes'), [note('a', { is_done: true })])
})

test('text and numbers come back exactly; half a surrogate pair is replaced', async () => {
  const user = server.user()
  const exact = [note('a', { title: 'スイカ 🍉 \u0000 \u2028 "\\ \'); --', position: 0.1 + 0.2, due_at: 2 ** 53 - 1 }), note('b', { position: -1e21, due_at: 5e-324 })]
  await user.write({ notes: { created: [...exact, note('c', { title: 'cut \ud83c' })] } })
  assert.deepEqual(await user.all('notes'), [...exact, note('c', { title: 'cut \ufffd' })])
})

test('a wrong shape gets a 400 that names the cause, and nothing is stored', async () => {
  const user = server.user()
  const cursor = await user.cursor()
  const good = { tags: { created: [{ id: 't', name: 't' }] } }
  for (const [body, cause] of [
    [{ ...good, nots: { created: [{ id: 'a' }] } }, /nots/],
    [{ ...good, notes: { created: [{ id: "a'b" }] } }, /id/i],
    [{ ...good, notes: { created: [{ title: 'no id' }] } }, /id/i],
    [{ ...good, notes: { created: {} } }, /created/],
    [{ ...good, notes: { craeted: [note('a')] } }, /craeted/],
    [JSON.stringify(good).slice(0, -3), /json/i],
  ]) {
    const response = await user.request('POST', `/sync?last_pulled_at=${cursor}`, body)
    assert.equal(response.status, 400, JSON.stringify(body))
    assert.match(response.body.message, cause)
  }
  assert.equal((await user.request('POST', '/sync', complete(good))).status, 400)
  assert.equal((await user.request('GET', '/sync?last_pulled_at=yesterday')).status, 400)
  assert.deepEqual(await user.all('tags'), [])
})

test('a push may be wrapped or gzipped', async () => {
  const user = server.user()
  const cursor = await user.cursor()
  await user.ok('POST', '/sync', { changes: complete({ notes: { created: [note('a')] } }), lastPulledAt: cursor })
  const zipped = zlib.gzipSync(JSON.stringify(complete({ notes: { created: [note('b')] } })))
  assert.equal((await user.request('POST', `/sync?last_pulled_at=${cursor}`, zipped, { 'content-encoding': 'gzip' })).status, 200)
  assert.deepEqual(await user.ids('notes'), ['a', 'b'])
})

test('a migration pull adds new tables, and records whose new column is set', async () => {
  const user = server.user()
  await user.write({ notes: { created: [note('plain'), note('red', { color: 'red' })] }, labels: { created: [{ id: 'l', name: 'l' }] } })
  const old = await user.pull(null, '&schema_version=1')
  assert.equal(old.changes.labels, undefined)
  const { changes } = await user.pull(old.timestamp, migration({ tables: ['labels', 'sqlite_master'], columns: [{ table: 'notes', columns: ['color', 'usn'] }] }))
  assert.deepEqual([ids(changes.labels.created), ids(changes.notes.updated), count(changes)], [['l'], ['red'], 2])
})

test('an app newer than the server is told so before it can push columns that would be dropped', async () => {
  const { status, body } = await server.user().request('GET', '/sync?last_pulled_at=null&schema_version=3')
  assert.deepEqual([status, body.error], [422, 'schema_too_new'])
})

test('deleting a record deletes its descendants', async () => {
  const user = server.user()
  await user.write({ note_tags: { created: [{ id: 'j', note_id: 'n', tag_id: 't' }] }, notes: { created: [note('n')] }, tags: { created: [{ id: 't', name: 't' }] } })
  const cursor = await user.cursor()
  await user.write({ tags: { deleted: ['t'] } })
  assert.deepEqual((await user.pull(cursor)).changes.note_tags.deleted, ['j'])
})

test('the later of two equal unique names is renamed', async () => {
  const user = server.user()
  await user.write({ tags: { created: [{ id: 'a', name: 'Work' }] } })
  await user.write({ tags: { created: [{ id: 'b', name: 'work' }] } })
  assert.deepEqual((await user.all('tags')).map((tag) => tag.name), ['Work', 'work (2)'])
})

test('users see only their own records, and may use the same private id', async () => {
  const [a, b] = [server.user(), server.user()]
  await a.write({ notes: { created: [note('settings', { title: 'a' })] } })
  await b.write({ notes: { created: [note('settings', { title: 'b' })] } })
  await b.write({ notes: { deleted: ['settings'] } })
  assert.deepEqual([await a.all('notes'), await b.all('notes')], [[note('settings', { title: 'a' })], []])
})

test('only a valid token gets in', async () => {
  for (const token of ['', 'junk', jwt({ sub: 'a', exp: 1 }), jwt({ sub: 'a' }, { alg: 'none' }), jwt({}), jwt({ sub: 'a' }, { secret: 'x'.repeat(40) })]) {
    assert.equal((await new User(server, 'a', token).request('GET', '/sync')).status, 401)
  }
})

test('of many pushes to one record from one cursor, exactly one wins', async () => {
  const user = server.user()
  await user.write({ notes: { created: [note('a')] } })
  const cursor = await user.cursor()
  const answers = await Promise.all(Array.from({ length: 24 }, (_, i) => user.push(cursor, { notes: { updated: [note('a', { position: i + 1 })] } })))
  assert.deepEqual(answers.map((answer) => answer.status).sort(), [200, ...Array(23).fill(409)])
  assert.equal((await user.all('notes'))[0].position, answers.findIndex((answer) => answer.status === 200) + 1)
})

test('a reader beside many writers misses nothing and never sees half a push', async () => {
  const user = server.user()
  const base = await user.cursor()
  let cursor = await user.cursor()
  let writing = true
  const writers = Promise.all(Array.from({ length: 8 }, async (_, w) => {
    for (let i = 0; i < 40; i++) {
      const id = `${w}-${i}`
      assert.equal((await user.push(base, { notes: { created: [note(id)] }, labels: { created: [{ id, name: id }] } })).status, 200)
    }
  })).finally(() => { writing = false })
  const seen = []
  for (let last = false; !last;) {
    last = !writing
    const { changes: { notes, labels }, timestamp } = await user.pull(cursor)
    assert.deepEqual(ids([...notes.created, ...notes.updated]), ids([...labels.created, ...labels.updated]))
    seen.push(...ids([...notes.created, ...notes.updated]))
    cursor = timestamp
  }
  await writers
  assert.deepEqual([seen.length, new Set(seen).size], [320, 320])
})

test('a push saved by a Windows editor reads like a clean one, and a legacy code page is named', async () => {
  const text = '\ufeff{\r\n  "notes": {"created": [{"id": "n", "title": "café 西瓜"}]}\r\n}\r\n'
  for (const body of [Buffer.from(text), Buffer.from(text, 'utf16le'), Buffer.from(text, 'utf16le').swap16()]) {
    const user = server.user()
    await user.ok('POST', '/sync?last_pulled_at=1', body)
    assert.equal((await user.all('notes'))[0].title, 'café 西瓜')
  }
  const { status, body } = await server.user().request('POST', '/sync?last_pulled_at=1', Buffer.from('{"notes": {"created": [{"id": "n", "title": "café au lait"}]}}', 'latin1'))
  assert.equal(status, 400)
  assert.match(body.message, /not UTF-8/)
})
