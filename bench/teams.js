// A supervisor of very many inner scopes, beside a user who has the same records in one. Name parts to run only those.
const assert = require('node:assert/strict')
const { execFile } = require('node:child_process')
const fs = require('node:fs')
const os = require('node:os')
const path = require('node:path')
const { promisify } = require('node:util')
const { range } = require('../acceptance/support/scenes')
const { SCHEMA, User, jwt, unique } = require('../acceptance/support/server')
const { SMALL_HEAP, STORES, load, median, print, pull, push, seconds, send, withServer } = require('./harness')
const { notes } = require('./notes')

const SCOPES = Number(process.env.SCOPES || 100_000)
const JAR = path.join(__dirname, '../suika-cli/target/suika.jar')
const run = async (program, args) => (await promisify(execFile)(program, args)).stdout

const under = (parent) => ({ name: 'up', type: 'string', parent })
const texts = [{ name: 'title', type: 'string' }, { name: 'position', type: 'number' }]
const spec = { version: 1, tables: [
  { name: 'missions', access: 'shared', columns: [] },
  { name: 'members', membership: { user: 'who', role: 'role' }, columns: [under('missions'), { name: 'who', type: 'string' }, { name: 'role', type: 'string' }] },
  { name: 'responses', access: 'shared', inherit: { roles: { owner: 'owner' } }, columns: [under('missions'), ...texts] },
  { name: 'answers', columns: [under('responses'), ...texts] },
  { name: 'sheets', columns: [under('missions'), ...texts] },
  { name: 'cells', columns: [under('sheets'), ...texts] },
] }

const some = (count, up) => notes(count).map(({ id, title, position }) => ({ id, up, title, position }))

/** Gives a user a mission of their name, in which a surveyor makes that many records of four children each. */
async function mission(port, cursor, user, count, [parents, children]) {
  await push(port, user, cursor, { missions: { created: [{ id: user }] }, members: { created: [{ id: user, up: user, who: 'surveyor', role: 'writer' }] } })
  for (let done = 0; done < count; done += 500) {
    const created = some(500, user)
    await push(port, 'surveyor', cursor, { [parents]: { created }, [children]: { created: created.flatMap(({ id }) => some(4, id)) } })
  }
}

const PARTS = {
  /** Another user writes before each pull, as on a server that is in use. */
  async idle({ port }, cursor) {
    const pairs = []
    for (let i = 0, { timestamp } = await pull(port, 'other'); i < 2000; i++) {
      await push(port, 'other', cursor, { sheets: { created: some(1, '') } })
      pairs.push([await seconds(() => pull(port, 'flat', timestamp)), await seconds(() => pull(port, 'nested', timestamp))]);
      ({ timestamp } = await pull(port, 'nobody', timestamp))
    }
    return { 'idle pull': median(pairs.map(([one, many]) => many / one)) }
  },

  async java({ port, dir }) {
    await run('javac', ['-cp', JAR, '-d', dir, path.join(__dirname, '../suika-cli/src/test/java/dev/suika/cli/TimedScopes.java')])
    const figures = {}
    for (const protocol of ['USN', 'WATERMELON']) {
      const args = [path.join(dir, 'teams.json'), fs.mkdtempSync(path.join(dir, 'device-')), `http://127.0.0.1:${port}`, protocol, jwt({ sub: 'flat' }), jwt({ sub: 'nested' })]
      Object.assign(figures, ratios(protocol, JSON.parse(await run('java', ['-Xmx256m', '-cp', `${JAR}:${dir}`, 'dev.suika.cli.TimedScopes', ...args]))))
    }
    return figures
  },

  async package({ port }) {
    const one = async (user) => JSON.parse(await run('node', ['--max-old-space-size=6000', __filename, '--device', port, user]))
    return ratios('package', [await one('flat'), await one('nested')])
  },

  async owners({ port }, cursor) {
    await mission(port, cursor, 'tenth', SCOPES / 10, ['responses', 'answers'])
    async function times(up) {
      const [id, change] = [unique('m'), (members) => seconds(() => send(port, 'POST', '/admin/changes', 'admin', JSON.stringify({ members })))]
      return [await change({ created: [{ id, up, who: id, role: 'owner' }] }), await change({ deleted: [id] })]
    }
    const pairs = []
    while (pairs.length < 3) pairs.push([await times('tenth'), await times('nested')])
    const ratio = (i) => median(pairs.map(([few, many]) => many[i] / few[i] / 10))
    return { 'adding an owner, for each scope': ratio(0), 'removing one': ratio(1), 'adding one: s': median(pairs.map(([, [adding]]) => adding)) }
  },

  async roots({ port, dir }, cursor) {
    const users = range(32, (i) => `writer${i}`)
    await push(port, 'nested', cursor, { members: { created: users.map((who) => ({ id: who, up: 'nested', who, role: 'writer' })) } })
    const rate = async (table) => (await load(dir, port, users.map((user) =>
      ({ method: 'POST', route: `/sync?last_pulled_at=${cursor}`, user, body: JSON.stringify({ [table]: { created: [{ id: 'NEW_ID', up: 'nested' }] } }) })), { duration: 5 })).rate
    const plain = await rate('sheets'), roots = await rate('responses')
    return { 'new inner roots: rate': roots / plain, 'new inner roots: per s': roots }
  },
}

function ratios(name, [one, many]) {
  assert.deepEqual([one.rows, many.rows], [4 * SCOPES, 4 * SCOPES])
  return { [`${name}: first sync`]: many.first / one.first, [`${name}: first sync, s`]: many.first, [`${name}: one edit`]: many.edit / one.edit }
}

async function device(port, name) {
  const { Phone } = require('../acceptance/support/phone')
  const phone = new Phone(new User({ url: `http://127.0.0.1:${port}` }, name, jwt({ sub: name })), { spec }), table = name === 'flat' ? 'cells' : 'answers'
  const first = await seconds(() => phone.sync()), ids = await phone.db.get(table).query().fetchIds(), edits = []
  while (edits.length < 30) {
    await phone.update(table, ids[0], { position: edits.length + 10 })
    edits.push(await seconds(() => phone.sync()))
  }
  console.log(JSON.stringify({ first, edit: median(edits), rows: ids.length }))
  process.exit()
}

async function measure(parts) {
  const columns = {}, file = path.join(fs.mkdtempSync(path.join(os.tmpdir(), 'bench-')), 'teams.json')
  fs.writeFileSync(file, JSON.stringify(spec))
  for (const [name, store] of Object.entries(STORES).filter(([each]) => (process.env.STORE ?? each) === each)) {
    const command = (place) => store.command(place).map((part) => (Array.isArray(part) ? part.map((arg) => (arg === SCHEMA ? file : arg)) : part))
    columns[name] = await withServer({ ...store, command }, async (server) => {
      const { timestamp } = await pull(server.port, 'other'), figures = {}
      fs.copyFileSync(file, path.join(server.dir, 'teams.json'))
      await mission(server.port, timestamp, 'nested', SCOPES, ['responses', 'answers'])
      await mission(server.port, timestamp, 'flat', SCOPES, ['sheets', 'cells'])
      for (const part of parts) Object.assign(figures, await PARTS[part](server, timestamp))
      return figures
    }, SMALL_HEAP)
  }
  fs.rmSync(path.dirname(file), { recursive: true })
  print(columns)
}

const args = process.argv.slice(2)
if (args[0] === '--device') device(...args.slice(1))
else measure(args.length > 0 ? args : Object.keys(PARTS))
