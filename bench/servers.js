// The same work on each server, one server at a time. Prints the medians, and Suika's ratios to the better peer.
const assert = require('node:assert/strict')
const path = require('node:path')
const zlib = require('node:zlib')
const { unique, sleep } = require('../acceptance/support/server')
const { GZIP, STORES, load, median, print, seconds, send, withServer } = require('./harness')
const { notes } = require('./notes')

const RECORDS = Number(process.env.RECORDS || 100_000)
const RUNS = Number(process.env.RUNS || 3)
const USERS = 64

const watermelon = {
  health: '/health',
  pull: (user, cursor = null) => `/sync?last_pulled_at=${cursor}`,
  push: (user, cursor) => `/sync?last_pulled_at=${cursor}`,
  body: (created) => JSON.stringify({ notes: { created, updated: [], deleted: [] } }),
  read: ({ changes, timestamp }) => ({ count: changes.notes.created.length, cursor: timestamp }),
}
const couch = {
  health: '/',
  account: (user) => `/${user}`,
  pull: (user, cursor = 0) => `/${user}/_changes?include_docs=true&since=${cursor}`,
  push: (user) => `/${user}/_bulk_docs`,
  body: (created) => JSON.stringify({ docs: created.map(({ id, ...note }) => ({ _id: id, ...note })) }),
  read: ({ results, last_seq }) => ({ count: results.length, cursor: last_seq }),
}
const TARGETS = {
  'suika-sqlite': { ...watermelon, ...STORES.sqlite },
  'suika-postgres': { ...watermelon, ...STORES.postgres },
  ceiling: { ...watermelon, bulkOnly: true, command: () => ['node', [path.join(__dirname, 'ceiling-server.js')]] },
  recipe: { ...watermelon, postgres: true, command: () => ['node', [path.join(__dirname, 'recipe-server.js')]] },
  pouchdb: { ...couch, command: () => ['node', ['-e', `require('express-pouchdb')(require('pouchdb-node'), { mode: 'minimumForPouchDB' }).listen(process.env.PORT, '127.0.0.1')`]] },
}

async function measure(target, { dir, port, peakMb }) {
  const pull = async (user) => target.read(JSON.parse(Buffer.concat(await send(port, 'GET', target.pull(user), user))))
  const signUp = async (user = unique('u')) => {
    if (target.account) await send(port, 'PUT', target.account(user), user)
    return { user, cursor: (await pull(user)).cursor }
  }
  const fill = async (count) => {
    const { user, cursor } = await signUp()
    const bodies = Array.from({ length: count / 1000 }, () => target.body(notes(1000)))
    return { user, took: await seconds(async () => { for (const body of bodies) await send(port, 'POST', target.push(user, cursor), user, body) }) }
  }

  await fill(20_000)
  const big = await fill(RECORDS)
  assert.equal((await pull(big.user)).count, RECORDS)
  const firstPull = (headers) => send(port, 'GET', target.pull(big.user), big.user, undefined, headers)
  const pullRate = async (headers) => {
    const times = []
    while (times.length < 3) times.push(await seconds(() => firstPull(headers)))
    return RECORDS / median(times)
  }
  const bulk = { first_pull: await pullRate(), bulk_push: RECORDS / big.took }
  if (target.bulkOnly) return bulk
  const zipped = Buffer.concat(await firstPull(GZIP))
  assert.equal(target.read(JSON.parse(zlib.gunzipSync(zipped))).count, RECORDS)
  const gzip = { first_pull_gzip: await pullRate(GZIP), its_mb: zipped.length / 1e6 }

  const accounts = []
  while (accounts.length < USERS) accounts.push(await signUp())
  const body = target.body([{ ...notes(1)[0], id: 'NEW_ID' }])
  const small = await load(dir, port, accounts.map(({ user, cursor }) => ({ method: 'POST', route: target.push(user, cursor), user, body })))
  await sleep(500)
  const pulled = await Promise.all(accounts.map(async ({ user }) => ({ user, ...await pull(user) })))
  assert.ok(pulled.reduce((sum, { count }) => sum + count, 0) >= small.total, 'an acknowledged push is missing')
  const idle = await load(dir, port, pulled.map(({ user, cursor }) => ({ method: 'GET', route: target.pull(user, cursor), user })))

  return { ...gzip, ...bulk, small_push: small.rate, small_push_p99_ms: small.p99, idle_pull: idle.rate, peak_mb: peakMb() }
}

const LOWER_IS_BETTER = ['its_mb', 'small_push_p99_ms', 'peak_mb']
const each = (object, value) => Object.fromEntries(Object.keys(object).map((key) => [key, value(key)]))

;(async () => {
  const runs = []
  while (runs.length < RUNS) {
    const run = {}
    for (const [name, target] of Object.entries(TARGETS)) run[name] = await withServer(target, (server) => measure(target, server))
    for (const name of ['suika-sqlite', 'suika-postgres', 'ceiling']) {
      run[`${name} / peer`] = each(run[name], (figure) =>
        run[name][figure] / Math[LOWER_IS_BETTER.includes(figure) ? 'min' : 'max'](run.recipe[figure], run.pouchdb[figure]))
    }
    runs.push(run)
  }
  print(each(runs[0], (name) => each(runs[0][name], (figure) => median(runs.map((run) => run[name][figure])))))
})()
