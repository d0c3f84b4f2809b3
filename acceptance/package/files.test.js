// The JavaScript package's files, on the storage that the manual gives for React Native.
const test = require('node:test')
const assert = require('node:assert/strict')
const crypto = require('node:crypto')
const fs = require('node:fs')
const path = require('node:path')
const { Phone, offline } = require('../support/phone')
const { column, eventually, ownServer, project } = require('../support/scenes')
const { sleep, unique } = require('../support/server')

/** The part of expo-file-system that the manual uses, over Node's files. Since its version 58, reads and writes are asynchronous. */
function expo(root) {
  class Entry {
    constructor(...parts) { this.uri = path.join(...parts.map((part) => part.uri ?? part)) }
    get exists() { return fs.existsSync(this.uri) }
    delete() { fs.rmSync(this.uri, { recursive: true }) }
  }
  class File extends Entry {
    get size() { return fs.statSync(this.uri).size }
    create() { fs.mkdirSync(path.dirname(this.uri), { recursive: true }); fs.writeFileSync(this.uri, '', { flag: 'wx' }) }
    open() {
      const fd = fs.openSync(this.uri, 'r+')
      return {
        offset: 0,
        async readBytes(length) {
          const bytes = new Uint8Array(length)
          await sleep(1)
          if (!this.isClosed) fs.readSync(fd, bytes, 0, length, this.offset)
          return bytes
        },
        async writeBytes(bytes) {
          await sleep(1)
          if (!this.isClosed) fs.writeSync(fd, bytes, 0, bytes.length, this.offset)
        },
        close() {
          this.isClosed = true
          fs.closeSync(fd)
        },
      }
    }
  }
  return { Directory: Entry, File, Paths: { document: root } }
}

const [, adapter] = fs.readFileSync(path.join(__dirname, '../../docs/files.md'), 'utf8').match(/```js\nimport .* from 'expo-file-system'\n([^]*?)```/)
const bytes = crypto.randomBytes(2_500_000)
const withFiles = (schema) => { column(schema, 'tasks', 'name').file = true }

function phone(user, options) {
  const root = path.join(user.server.dir, unique('phone'))
  const fileStorage = new Function('{ Directory, File, Paths }', `${adapter.replace('export ', '')}; return fileStorage`)(expo(root))
  const made = new Phone(user, { fileStorage, ...options })
  return Object.assign(made, { fileStorage, copies: () => (fs.existsSync(`${root}/suika`) ? fs.readdirSync(`${root}/suika`).length : 0) })
}

const where = (id) => ({ table: 'tasks', id, column: 'name' })
const opened = async (device, id) => fs.readFileSync(await device.client.files.open(where(id)))

test('files on the package', async (t) => {
  const server = await ownServer(t, withFiles)

  await t.test('one is attached offline, follows its record in pieces after a break, and is downloaded once, resumably', async () => {
    const [user, id, progress, pieces] = [server.user(), unique('t'), [], []]
    const breakingOnce = (method) => (url, init) => (url.includes('/files/') && init.method === method && pieces.push(init.headers['content-range'] ?? init.headers.range) === 2 ? offline() : fetch(url, init))
    const [a, b] = [phone(user, { fetch: breakingOnce('PUT'), onFileProgress: ({ done }) => progress.push(done) }), phone(user, { fetch: breakingOnce('GET') })]
    await a.create('tasks', { id })
    const name = await a.client.files.attach(where(id), new Blob([bytes], { type: 'image/jpeg' }))
    assert.ok(bytes.equals(await opened(a, id)))
    await a.sync()
    await eventually(() => assert.equal(pieces.length, 2))
    await b.sync()
    await assert.rejects(a.client.logout(), { code: 'unsent_changes' })
    assert.equal((await user.request('GET', `/files/tasks/${id}/${name}`)).body.error, 'not_uploaded')
    assert.deepEqual(await a.client.files.upload(), [])
    assert.deepEqual([pieces.splice(0).map((range) => range.match(/\d+/)[0]), progress], [['0', '1048576', '1048576', '2097152'], [1048576, 2097152, 2_500_000]])

    const { uri, headers } = await b.client.files.source(where(id))
    assert.equal((await fetch(uri, { headers })).headers.get('content-type'), 'image/jpeg')
    await assert.rejects(opened(b, id), { code: 'offline' })
    assert.ok(bytes.equals(await opened(b, id)) && bytes.equals(await opened(b, id)))
    assert.deepEqual(pieces.map((range) => range.match(/\d+/)[0]), ['0', '1048575', '1048575', '2097151'])

    await a.client.files.attach(where(id), new Uint8Array())
    await a.sync()
    await a.client.files.upload()
    await b.sync()
    await eventually(() => assert.deepEqual([a.copies(), b.copies()], [1, 0]))
    assert.equal((await opened(b, id)).length, 0)
    await b.client.logout()
    assert.equal(b.copies(), 0)
  })

  await t.test('live sync tries a broken upload again by itself', async (own) => {
    let puts = 0
    const a = phone(server.user(), { fetch: (url, init) => (init.method === 'PUT' && puts++ === 0 ? offline() : fetch(url, init)) }), id = unique('t')
    own.after(a.client.stop)
    a.client.start()
    await a.create('tasks', { id })
    const name = await a.client.files.attach(where(id), bytes.subarray(0, 5))
    await eventually(async () => assert.equal((await a.user.request('GET', `/files/tasks/${id}/${name}`)).status, 200))
  })

  await t.test('a refused file is reported, holds up no record, and is sent once it is allowed', async () => {
    const [owner, p, id] = [server.user(), unique('p'), unique('t')], user = server.user()
    const role = (value) => owner.write({ members: { updated: [{ id: `${p}-${user.name}`, role: value }] } })
    let allowed = false
    const a = phone(user, { fetch: (url, init) => (url.includes('/files/') && !allowed ? offline() : fetch(url, init)) })
    await owner.write({ ...project(p, { [user.name]: 'writer' }), tasks: { created: [{ id, project_id: p }] } })
    await a.sync()
    await a.client.files.attach(where(id), bytes.subarray(0, 5))
    await a.sync()
    await role('reader')
    allowed = true
    assert.deepEqual((await a.client.files.upload()).map(({ code }) => code), ['forbidden'])
    await role('writer')
    assert.deepEqual(await a.client.files.upload(), [])
  })

  await t.test('a file that is still unsent when its record is deleted is reported', async () => {
    const [id, destroyed] = [unique('t'), []]
    const a = phone(server.user(), { fetch: (url, init) => (url.includes('/files/') ? offline() : fetch(url, init)), onDestroyed: (record) => destroyed.push(record) })
    await a.create('tasks', { id })
    const name = await a.client.files.attach(where(id), bytes.subarray(0, 5))
    await a.sync()
    await a.user.write({ tasks: { deleted: [id] } })
    await a.sync()
    assert.deepEqual(destroyed.map(({ id, values }) => [id, values._status, values.name]), [[id, 'synced', name]])
  })

  await t.test('a logout during an attach leaves nothing, and a table that is not synced takes no file', async () => {
    const a = phone(server.user()), { append } = a.fileStorage
    await a.create('tasks', { id: 't' })
    let logout
    a.fileStorage.append = async (...args) => {
      logout = a.client.logout({ force: true })
      await eventually(async () => assert.deepEqual(await a.ids('tasks'), []))
      return append(...args)
    }
    await assert.rejects(a.client.files.attach(where('t'), bytes))
    await logout
    assert.equal(a.copies(), 0)

    const b = phone(a.user, { localTables: ['tasks'] })
    await b.create('tasks', { id: 't' })
    await assert.rejects(b.client.files.attach(where('t'), bytes), /not synced/)
  })

  await t.test('after a restore, a device uploads the file that the server lost', async () => {
    let allowed = false
    const a = phone(server.user(), { fetch: (url, init) => (url.includes('/files/') && !allowed ? offline() : fetch(url, init)) }), id = unique('t')
    await a.create('tasks', { id })
    const name = await a.client.files.attach(where(id), bytes)
    await a.sync()
    await server.backUp()
    allowed = true
    for (let round = 0; round < 2; round++) await a.sync().then(() => a.client.files.upload())
    await server.restore()
    assert.equal((await a.user.request('GET', `/files/tasks/${id}/${name}`)).status, 404)
    await a.sync()
    await eventually(async () => assert.equal((await a.user.request('HEAD', `/files/tasks/${id}/${name}`)).status, 200))
  })
})
