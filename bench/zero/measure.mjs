// Started by measure.sh, in its run folder. The reader is a bare WebSocket that parses every row and stores nothing.
import { spawn, execFile, execFileSync } from 'node:child_process'
import { createRequire } from 'node:module'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import crypto from 'node:crypto'
import fs from 'node:fs'
import http from 'node:http'
import os from 'node:os'
import pg from 'pg'
import WebSocket from 'ws'
import { boolean, createBuilder, createSchema, number, string, table } from '@rocicorp/zero'
import { handleQueryRequest } from '@rocicorp/zero/server'

const { notes } = createRequire(import.meta.url)(process.env.NOTES)
const ZERO = `${import.meta.dirname}/node_modules/@rocicorp/zero`
const ROWS = 100_000, BULK = 50_000, SAMPLES = 200, STEP_S = 5, KEPT_UP_MS = 500
const RATES = [250, 500, 1000, 1500, 2000, 3000, 4500, 7000]
const now = () => performance.now(), round = (x, d = 0) => +x.toFixed(d)
const pgUrl = (db) => `postgres://postgres@127.0.0.1:55432/${db}`
const connect = async (db) => { const c = new pg.Client(pgUrl(db)); c.on('error', () => {}); await c.connect(); return c }
const one = async (c, sql) => Object.values((await c.query(sql)).rows[0])[0]
const out = { peer: 'zero', version: JSON.parse(fs.readFileSync(`${ZERO}/package.json`)).version, node: process.version, load_before: round(os.loadavg()[0], 1) }

// The service is a tree of processes: its memory is their sum.
let zero = null, peakRss = 0, peakPss = 0, finished = false
const proc = (pid, file) => { try { return fs.readFileSync(`/proc/${pid}/${file}`, 'utf8') } catch { return '' } }
const tree = (pid) => [pid, ...proc(pid, `task/${pid}/children`).split(' ').filter(Boolean).flatMap((p) => tree(+p))]
const sum = (f) => zero ? tree(zero.pid).reduce((s, p) => s + (f(p) || 0), 0) : 0
const pss = () => { peakPss = Math.max(peakPss, sum((p) => +proc(p, 'smaps_rollup').match(/^Pss:\s+(\d+)/m)?.[1])) }
const ticks = () => sum((p) => { const f = proc(p, 'stat').split(') ')[1]?.split(' '); return f && +f[11] + +f[12] })
setInterval(() => {
  const rss = sum((p) => proc(p, 'statm').split(' ')[1] * 4)
  if (rss > peakRss * 1.03) pss()
  peakRss = Math.max(peakRss, rss)
}, 200)
function finish(error) {
  if (finished) return
  finished = true
  if (zero) { pss(); out.processes = tree(zero.pid).length; for (const p of tree(zero.pid)) try { process.kill(p, 'SIGKILL') } catch { /* It has ended. */ } }
  Object.assign(out, { peak_rss_mb: round(peakRss / 1024), peak_pss_mb: round(peakPss / 1024), load_after: round(os.loadavg()[0], 1), total_s: round(now() / 1000) })
  if (error) out.error = String(error.message ?? error)
  fs.writeSync(1, JSON.stringify(out) + '\n')
  process.exit(error ? 1 : 0)
}
for (const e of ['SIGTERM', 'SIGINT', 'SIGHUP', 'uncaughtException', 'unhandledRejection']) process.on(e, finish)
setTimeout(finish, 220_000, 'out of time')

const admin = await connect('postgres')
await admin.query('create database app'); await admin.query('create database store')
const app = await connect('app'), store = await connect('store')
await app.query(`create table notes (id text primary key, owner text not null, title text, body text, position integer,
  is_done boolean, due_at bigint, mood text, color text); create index on notes (owner, id)`)
const records = notes(ROWS).map((n) => ({ ...n, owner: 'alice' }))
await app.query('insert into notes select * from json_populate_recordset(null::notes, $1)', [JSON.stringify(records)])
await app.query('vacuum analyze notes'); await app.query('checkpoint')

// The per-user rule: Zero asks the app's own endpoint what a user's query means.
const columns = { id: string(), owner: string(), title: string().optional(), body: string().optional(), position: number().optional(),
  is_done: boolean().optional(), due_at: number().optional(), mood: string().optional(), color: string().optional() }
const schema = createSchema({ tables: [table('notes').columns(columns).primaryKey('id')] }), zql = createBuilder(schema)
const tokens = { alice: crypto.randomUUID(), bob: crypto.randomUUID() }
http.createServer(async (req, res) => {
  const body = Buffer.concat(await req.toArray())
  const userID = Object.keys(tokens).find((u) => req.headers.authorization === `Bearer ${tokens[u]}`)
  if (!userID) return res.writeHead(401).end()
  const request = new Request(`http://127.0.0.1${req.url}`, { method: 'POST', body })
  res.setHeader('content-type', 'application/json').end(JSON.stringify(
    await handleQueryRequest({ handler: () => zql.notes.where('owner', userID), schema, request, userID, logLevel: 'error' })))
}).listen(3000, '127.0.0.1')

function reader(user) {
  const r = { ids: new Set(), moods: new Map(), got: false }, waiting = new Set()
  r.until = (test) => new Promise((resolve) => test() ? resolve(r.at) : waiting.add({ test, resolve }))
  r.has = (mood, n) => r.until(() => r.moods.get(mood)?.size >= n)
  const clientSchema = { tables: { notes: { primaryKey: ['id'],
    columns: Object.fromEntries(Object.entries(schema.tables.notes.columns).map(([k, c]) => [k, { type: c.type }])) } } }
  const ws = new WebSocket(`ws://127.0.0.1:4848/sync/v53/connect?clientID=c${user}&clientGroupID=g${user}&userID=${user}&baseCookie=&ts=1&lmid=0&wsid=w${user}`,
    encodeURIComponent(btoa(JSON.stringify({ authToken: tokens[user] }))), { maxPayload: 0 })
  let chunks = []
  ws.on('close', (code) => finish(`reader ${user} closed: ${code}`))
  ws.on('message', (data, binary) => {
    if (binary) return chunks.push(data.subarray(1))
    const [type, body] = JSON.parse(data)
    if (type === 'connected') ws.send(JSON.stringify(['initConnection', { clientSchema, desiredQueriesPatch: [{ op: 'put', hash: 'mine', name: 'mine', args: [], ttl: 300_000 }] }]))
    if (type === 'error' || type === 'transformError') finish(JSON.stringify(body))
    if (type !== 'pokeEnd') return
    const parts = chunks.length && !body.cancel ? JSON.parse(Buffer.concat(chunks)) : []
    chunks = []
    for (const part of parts) {
      if (part.gotQueriesPatch?.some((q) => q.op === 'put')) r.got = true
      for (const { op, value } of part.rowsPatch ?? []) {
        if (op !== 'put') continue
        if (value.owner !== user) finish(`${user} got a row of ${value.owner}`)
        r.ids.add(value.id)
        if (!r.moods.has(value.mood)) r.moods.set(value.mood, new Set())
        r.moods.get(value.mood).add(value.id)
      }
    }
    r.at = now()
    for (const w of waiting) if (w.test()) { waiting.delete(w); w.resolve(r.at) }
  })
  return r
}
// Zero writes its record of what each client has after it has sent the rows: let that end before the next figure.
async function settle() {
  for (const end = now() + 15_000; now() < end;) {
    const before = ticks(); await sleep(500)
    if (ticks() - before <= 2 && +await one(admin, "select count(*) from pg_stat_activity where datname = 'store' and backend_type = 'client backend' and state <> 'idle'") === 0) return
  }
  out.unsettled = (out.unsettled ?? 0) + 1
}
async function disk() {
  const size = (test) => fs.readdirSync('.').filter((f) => f.startsWith('zero.db') && test(f)).reduce((s, f) => s + fs.statSync(f).size, 0)
  const t = +await one(app, "select pg_total_relation_size('notes')"), sqlite = size((f) => !/-(wal|shm)/.test(f)), wal = size((f) => /-wal/.test(f))
  const stored = +await one(store, "select sum(pg_total_relation_size(relid)) from pg_stat_user_tables"), mb = (b) => round(b / 2 ** 20, 1)
  return { table_mb: mb(t), sqlite_mb: mb(sqlite), sqlite_wal_mb: mb(wal), postgres_mb: mb(stored), ratio: round((sqlite + wal + stored) / t, 2) }
}

// 1. From start until it is ready.
let start = now()
const log = fs.openSync('zero.log', 'w')
zero = spawn(process.execPath, [`${ZERO}/out/zero/src/cli.js`], { stdio: ['ignore', log, log], env: { ...process.env,
  NODE_ENV: 'production', DO_NOT_TRACK: '1', ZERO_ENABLE_TELEMETRY: 'false', ZERO_ADMIN_PASSWORD: crypto.randomUUID(),
  ZERO_UPSTREAM_DB: pgUrl('app'), ZERO_CVR_DB: pgUrl('store'), ZERO_CHANGE_DB: pgUrl('store'), ZERO_REPLICA_FILE: `${process.cwd()}/zero.db`,
  ZERO_PORT: '4848', ZERO_CHANGE_STREAMER_ADDRESS: '127.0.0.1:4849', ZERO_QUERY_URL: 'http://127.0.0.1:3000/query',
  ZERO_MUTATE_URL: 'http://127.0.0.1:3000/mutate' /* never called, but required with opaque tokens */ } })
zero.on('exit', (code) => finish(`zero-cache exited: ${code}`))
while (!await fetch('http://127.0.0.1:4848/', { signal: AbortSignal.timeout(250) }).then((r) => r.ok, () => false)) await sleep(25)
out.initial_s = round((now() - start) / 1000, 2); out.initial_rows_s = round(ROWS / out.initial_s)
fs.writeFileSync('sockets.log', execFileSync('ss', ['-ltnp']))
await settle(); out.disk_initial = await disk()
out.initial_copy_only_rows_s = round(ROWS / fs.readFileSync('zero.log', 'utf8').match(/Synced [\d,]+ rows.*?total: ([\d.]+) ms/)?.[1] * 1000) // Zero's own log

// 2. First sync. Bob, who has no rows, warms the connection path and shows that the rule holds.
const bob = reader('bob'); await bob.until(() => bob.got)
start = now()
const alice = reader('alice')
out.first_sync_rows_s = round(ROWS / (await alice.until(() => alice.got && alice.ids.size === ROWS) - start) * 1000)
await settle(); out.disk_one_reader = await disk()

// 4. From the commit's answer to the row's arrival, after 20 samples that are not counted.
const times = []
for (let i = -20; i < SAMPLES; i++) {
  const arrived = alice.has(`l${i}`, 1)
  await app.query('update notes set mood = $1 where id = $2', [`l${i}`, records[ROWS - 21 - i].id])
  const committed = now(), ms = await arrived - committed
  if (i >= 0) times.push(ms)
  await sleep(20)
}
times.sort((a, b) => a - b)
out.latency_p50_ms = round(times[SAMPLES * 0.5 - 1], 1); out.latency_p99_ms = round(times[SAMPLES * 0.99 - 1], 1)

// 3. One update, timed from sending the statement.
start = now()
await app.query(`update notes set mood = 'bulk' where position < ${BULK}`)
out.bulk_sql_s = round((now() - start) / 1000, 2)
out.bulk_update_rows_s = round(BULK / (await alice.has('bulk', BULK) - start) * 1000)
await settle()

// 5. pgbench commits one-row inserts at rising rates. Keeping up means that the last arrives within KEPT_UP_MS of the writer's end.
out.kept_up_tx_s = 0; out.steps = []
for (const rate of RATES) {
  if (now() > 195_000) { out.steps_cut_short = true; break }
  const { title, body } = records[0]
  fs.writeFileSync('tx.sql', `insert into notes values (substr(md5(gen_random_uuid()::text), 1, 16), 'alice', '${title}', '${body}', 0, false, null, 'r${rate}', null);`)
  start = now()
  const { stdout } = await promisify(execFile)('pgbench', ['-n', '-M', 'prepared', '-c', '10', '-R', `${rate}`, '-T', `${STEP_S}`, '-f', 'tx.sql', pgUrl('app')])
  const wrote = now(), n = +stdout.match(/actually processed: (\d+)/)[1], at = await alice.has(`r${rate}`, n)
  const step = { offered: rate, committed: round(+stdout.match(/tps = ([\d.]+)/)[1]), delivered: round(n / (at - start) * 1000), lag_ms: round(Math.max(0, at - wrote)) }
  out.steps.push(step)
  if (step.lag_ms > KEPT_UP_MS) break
  out.kept_up_tx_s = Math.max(out.kept_up_tx_s, step.committed)
  await sleep(500)
}
out.disk_end = await disk()
finish(bob.ids.size ? 'bob got rows' : undefined)
