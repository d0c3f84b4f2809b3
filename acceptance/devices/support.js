// What the tests of devices share.
const nodeTest = require('node:test')
const assert = require('node:assert/strict')
const { execFile } = require('node:child_process')
const fs = require('node:fs')
const path = require('node:path')
const { promisify } = require('node:util')
const { JAR, tool } = require('../support/java-device')
const { Phone, memoryStorage, offline } = require('../support/phone')
const { column, project, schemaFile } = require('../support/scenes')
const { serverForFile, sleep, unique } = require('../support/server')

const BYTES = Buffer.from('the only copy of a photo')

const test = (name, run) => nodeTest(name, { timeout: 150_000 }, run)
const keys = (items) => items.map(({ table, id }) => `${table}/${id}`).sort()
const titles = async (holder) => (await holder.all('notes')).map(({ id, title }) => `${id} ${title}`.trim())
const photo = (id, table = 'notes') => ({ table, id, column: 'body' })

/** The text of a note's file on the server, or else the status. */
async function served(user, id, name) {
  const { status, text } = await user.request('GET', `/files/notes/${id}/${name}`)
  return status === 200 ? text : status
}

/** A server for the tests of one file, on which the `body` of a note or a comment is a file. */
function serverWithFiles() {
  const server = serverForFile()
  server.schema = schemaFile(server.dir, (schema) => { for (const name of ['notes', 'comments']) column(schema, name, 'body').file = true })
  return server
}

/** Someone else's project with one task, in which the user has this role. */
async function invited(server, role, user = server.user()) {
  const [owner, p, task] = [server.user(), unique('p'), unique('t')]
  await owner.write({ ...project(p, { [user.name]: role }), tasks: { created: [{ id: task, project_id: p, name: 'old' }] } })
  return { owner, user, p, task, membership: `${p}-${user.name}` }
}

/** A phone that keeps its files in memory, and its options over a restart. */
class App extends Phone {
  constructor(user, { spec, ...given } = {}) {
    const options = { fileStorage: memoryStorage(), onDestroyed() {}, ...given }
    super(user, { spec, ...options })
    Object.assign(this, { options, storage: options.fileStorage })
  }

  restart(options) { return super.restart({ ...this.options, ...options }) }

  createAll(table, records) {
    return this.db.write(() => this.db.batch(records.map((values) => this.db.get(table).prepareCreateFromDirtyRaw(values))))
  }

  /** Creates a note with a photo, and resolves to the photo's name. */
  async shoot(id, bytes = BYTES) {
    await this.create('notes', { id })
    return this.client.files.attach(photo(id), bytes, 'image/jpeg')
  }

  async opened(where) { return this.storage.files.get(await this.client.files.open(where)) }

  /** Syncs and uploads, twice. Resolves to the files that are still unsent. */
  async settle() {
    await this.sync().then(() => this.client.files.upload()).then(() => this.sync())
    return this.client.files.upload()
  }

  /** How many bytes of text `work` writes to the database: in all, and in its largest value. */
  async written(work) {
    const bytes = { total: 0, largest: 0 }
    const end = this.onWrite((_, args) => JSON.stringify(args, (key, value) => {
      const size = typeof value === 'string' ? Buffer.byteLength(value) : 0
      Object.assign(bytes, { total: bytes.total + size, largest: Math.max(bytes.largest, size) })
      return value
    }))
    await work().finally(end)
    return bytes
  }
}

/** A `fetch` that slows transfers down, and notes in `most` how many ran at once. */
function countingTransfers() {
  let running = 0
  const counting = async (url, init) => {
    if (!url.includes('/files/') || init.method === 'HEAD') return fetch(url, init)
    counting.most = Math.max(counting.most, ++running)
    return sleep(100).then(() => fetch(url, init)).finally(() => running--)
  }
  return Object.assign(counting, { most: 0 })
}

/**
 * Returns `java(name, body, through)`, which adds a test whose body is Java, and may use what Scene.java has.
 * `through(t, alice)` may give Alice as seen through a proxy.
 */
function javaTests(server) {
  const run = promisify(execFile), bodies = [], source = path.join(server.dir, 'Cases.java'), classes = path.join(server.dir, 'classes')
  let compiled
  function compile() {
    const scene = path.join(__dirname, 'Scene.java'), imports = fs.readFileSync(scene, 'utf8').match(/^import .*/gm).join('\n')
    fs.writeFileSync(source, `${imports}\nclass Cases extends Scene {\n${bodies.map((body, i) => `static void case${i}() throws Exception {${body}}\n`).join('')}}`)
    return run(tool('javac'), ['-J-XX:TieredStopAtLevel=1', '-proc:none', '-cp', JAR, '-d', classes, scene, source])
  }
  return (name, body, through = (t, alice) => alice) => {
    const method = `case${bodies.push(body) - 1}`
    test(`Java: ${name}`, async (t) => {
      await (compiled ??= compile())
      const alice = await through(t, server.user()), dir = fs.mkdtempSync(path.join(server.dir, 'java'))
      const args = [method, alice.server.url, server.schema, dir, alice.name, alice.token, server.user().token]
      await run(tool('java'), ['-XX:TieredStopAtLevel=1', '-cp', JAR + path.delimiter + classes, 'Scene', ...args], { timeout: 90_000 })
        .catch(({ stderr, killed }) => assert.fail(killed ? 'it did not end' : stderr))
    })
  }
}

module.exports = { App, BYTES, test, offline, keys, titles, photo, served, serverWithFiles, invited, countingTransfers, javaTests }
