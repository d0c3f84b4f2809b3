// Starts the product as a user would, and talks to it over HTTP on loopback.
const { spawn, spawnSync, execFileSync } = require('node:child_process')
const crypto = require('node:crypto')
const fs = require('node:fs')

const os = require('node:os')
const path = require('node:path')
const { setTimeout: sleep } = require('node:timers/promises')
const { freePort } = require('./ports')
const { psql } = require('./psql')

const SUIKA = path.resolve(process.env.SUIKA || path.join(__dirname, '..', '..', 'suika'))
const SCHEMA = path.join(__dirname, '..', 'schema.json')
const SECRET = 'a-secret-for-acceptance-tests-only-0123456789'
const { TEST_POSTGRES } = process.env
const NODES = TEST_POSTGRES ? Number(process.env.TEST_NODES || 2) : 1

const CAN_LIMIT_FILES = spawnSync('prlimit', ['--version']).status === 0

const unique = (prefix) => prefix + crypto.randomBytes(6).toString('hex')

const sql = (statement) => psql(TEST_POSTGRES, statement)

function jwt(claims, { secret = SECRET, alg = 'HS256' } = {}) {
  const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url')
  const signed = `${part({ alg, typ: 'JWT' })}.${part({ exp: Math.floor(Date.now() / 1000) + 3600, ...claims })}`
  return `${signed}.${alg === 'none' ? '' : crypto.createHmac('sha256', secret).update(signed).digest('base64url')}`
}



/** One store (SQLite, or PostgreSQL with TEST_POSTGRES) and its nodes. Requests take the nodes in turn. */
class Server {
  constructor({ schema = SCHEMA, env = {}, args = [], command = SUIKA } = {}) {
    Object.assign(this, { schema, env, args, command, name: unique('suika_'), ports: [], processes: [], turn: 0, log: '' })
    this.dir = fs.mkdtempSync(path.join(os.tmpdir(), 'suika-'))
    this.data = path.join(this.dir, 'data')
    fs.mkdirSync(this.data)
    this.db = TEST_POSTGRES ? TEST_POSTGRES.replace(/\/[^/]*$/, `/${this.name}`) : path.join(this.data, 'server.db')
  }

  get url() { return `http://127.0.0.1:${this.ports[this.turn++ % NODES]}` }

  async createDatabase() {
    if (TEST_POSTGRES) await (this.created ??= sql(`create database ${this.name}`))
  }

  async start() {
    await this.createDatabase()
    while (this.ports.length < NODES) this.ports.push(await freePort())
    await Promise.all(this.ports.map((port) => this.#startNode(port)))
    return this
  }

  async #startNode(port) {
    const child = spawn(this.command, ['serve', ...this.schema ? ['--schema', this.schema] : [], '--db', this.db, '--port', String(port), ...this.args], {
      cwd: this.dir, env: { ...process.env, SUIKA_JWT_SECRET: SECRET, ...this.env },
    })
    child.port = port
    child.exited = new Promise((resolve) => child.on('exit', resolve))
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => { this.log += text })
    this.processes.push(child)
    for (let tries = 0; tries < 2400 && child.exitCode === null && !child.signalCode; tries++) {
      if (await fetch(`http://127.0.0.1:${port}/health`).then((r) => r.ok, () => false)) return
      await sleep(50)
    }
    throw new Error(`the server did not start:\n${this.log}`)
  }

  async stop(signal = 'SIGTERM') {
    await Promise.all(this.processes.splice(0).map((child) => (child.kill(signal), child.exited)))
  }

  /** Restarts the nodes on another schema file, one after the other. */
  async roll(schema) {
    this.schema = schema
    for (const child of [...this.processes]) await this.restartNode(child)
  }

  async restartNode(child, signal = 'SIGTERM') {
    child.kill(signal)
    await child.exited
    this.processes.splice(this.processes.indexOf(child), 1)
    await this.#startNode(child.port)
  }

  /** A limit on the size of the server's files fails its writes as a full disk does, and needs no privilege. */
  limitFiles(bytes) {
    for (const { pid } of this.processes) execFileSync('prlimit', [`--pid=${pid}`, `--fsize=${bytes}:`])
  }

  async backUp() {
    await this.stop()
    if (TEST_POSTGRES) await sql(`create database ${this.name}_copy template ${this.name}`)
    else fs.cpSync(this.data, `${this.data}-copy`, { recursive: true })
    await this.start()
  }

  async restore() {
    await this.stop()
    if (TEST_POSTGRES) {
      await sql(`drop database ${this.name} with (force)`)
      await sql(`alter database ${this.name}_copy rename to ${this.name}`)
    } else {
      fs.rmSync(this.data, { recursive: true })
      fs.renameSync(`${this.data}-copy`, this.data)
    }
    await this.start()
  }

  async destroy() {
    await this.stop('SIGKILL')
    if (TEST_POSTGRES) await sql(`drop database if exists ${this.name} with (force)`)
    fs.rmSync(this.dir, { recursive: true, force: true })
  }

  user(name = unique('user')) { return new User(this, name, jwt({ sub: name })) }

  get admin() { return new User(this, 'admin', jwt({ sub: 'admin', suika_admin: true })) }
}

class User {
  constructor(server, name, token) { Object.assign(this, { server, name, token }) }

  /** Like the usual client code, this sets no content type. */
  async request(method, route, body, headers = {}) {
    const response = await fetch(this.server.url + route, {
      method,
      headers: { authorization: `Bearer ${this.token}`, ...headers },
      body: body === undefined || typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body),
    })
    const text = await response.text()
    const isJson = text && /json/.test(response.headers.get('content-type') || '')
    return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : {} }
  }

  async ok(method, route, body) {
    const response = await this.request(method, route, body)
    if (response.status !== 200) throw new Error(`${method} ${route}: ${response.status} ${response.text}`)
    return response.body
  }

  pull(cursor = null, extra = '') { return this.ok('GET', `/sync?last_pulled_at=${cursor}${extra}`) }

  async cursor() { return (await this.pull()).timestamp }

  push(cursor, changes, extra = '') { return this.request('POST', `/sync?last_pulled_at=${cursor}${extra}`, complete(changes)) }

  /** Pulls, then pushes, as another up-to-date device of this user. */
  async write(changes) { return this.ok('POST', `/sync?last_pulled_at=${await this.cursor()}`, complete(changes)) }

  async all(table) { return sorted((await this.pull()).changes[table].created) }

  async ids(table) { return ids(await this.all(table)) }
}

const complete = (changes) => Object.fromEntries(
  Object.entries(changes).map(([table, set]) => [table, { created: [], updated: [], deleted: [], ...set }]))
const sorted = (records) => [...records].sort((a, b) => (a.id < b.id ? -1 : 1))
const ids = (records) => records.map((record) => record.id).sort()
const count = (changes) => Object.values(changes).flatMap(Object.values).flat().length

/** A server for the tests of one file. */
function serverForFile(options) {
  const { before, after } = require('node:test')
  const server = new Server(options)
  before(() => server.start())
  after(() => server.destroy())
  return server
}

module.exports = { Server, User, CAN_LIMIT_FILES, TEST_POSTGRES, SUIKA, SCHEMA, SECRET, serverForFile, freePort, jwt, unique, complete, sorted, ids, count, sleep }
