// Linked tables beside Rocicorp's Zero, on the same table and by the same steps: see zero/measure.mjs. ZERO=no leaves Zero out.
const assert = require('node:assert/strict')
const { execFile, execFileSync } = require('node:child_process')
const fs = require('node:fs')
const os = require('node:os')
const path = require('node:path')
const { promisify } = require('node:util')
const { connect } = require('../acceptance/support/psql')
const { SUIKA, sleep } = require('../acceptance/support/server')
const { median, percentile, print, pull, seconds, send, withServer } = require('./harness')
const { notes } = require('./notes')

const [ROWS, BULK, SAMPLES, STEP_SECONDS, KEPT_UP_MS] = [100_000, 50_000, 200, 5, 500]
const RATES = [250, 500, 1000, 1500, 2000, 3000, 4500, 7000]
const COLUMNS = { title: 'string', body: 'string', position: 'number', is_done: 'boolean', due_at: 'number', mood: 'string', color: 'string' }

const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'bench-linked-'))
process.on('exit', () => fs.rmSync(dir, { recursive: true }))
const schema = path.join(dir, 'schema.json')
fs.writeFileSync(schema, JSON.stringify({ version: 1, tables: [
  { name: 'notes', link: { owner: 'owner' }, columns: Object.entries(COLUMNS).map(([name, type]) => ({ name, type, isOptional: true })) }] }))

const records = notes(ROWS).map((note) => ({ ...note, owner: 'alice' }))
const table = (name) => `create table ${name} (id text primary key, owner text not null, title text, body text, position integer,
  is_done boolean, due_at bigint, mood text, color text); create index on ${name} (owner, id)`

async function fillTable(database) {
  const app = await connect(database)
  await app.query(`${table('notes')}; ${table('plain')}`)
  for (const name of ['notes', 'plain']) {
    await app.query(`insert into ${name} select * from json_populate_recordset(null::notes, $1)`, [JSON.stringify(records)])
    await app.query(`vacuum analyze ${name}`)
  }
  await app.query('checkpoint')
  await app.end()
}

/** A device that waits, pulls, parses every row and stores nothing. */
function follow(port, cursor) {
  const [moods, waiting] = [new Map(), new Set()]
  let following = true
  const ended = (async () => {
    while (following) {
      await send(port, 'GET', `/sync/wait?last_pulled_at=${cursor}&timeout=1`, 'alice')
      const { changes, timestamp } = await pull(port, 'alice', cursor)
      cursor = timestamp
      for (const { id, mood } of [...changes.notes.created, ...changes.notes.updated]) moods.set(mood, (moods.get(mood) ?? new Set()).add(id))
      for (const each of waiting) if (moods.get(each.mood)?.size >= each.count && waiting.delete(each)) each.resolve(performance.now())
    }
  })()
  return {
    has: (mood, count) => new Promise((resolve) => (moods.get(mood)?.size >= count ? resolve(performance.now()) : waiting.add({ mood, count, resolve }))),
    stop: () => { following = false; return ended },
  }
}

/** Commits one-row inserts, at a rate or as fast as it can. */
async function pgbench(database, into, mood, rate) {
  const [{ title, body }, script] = [records[0], path.join(dir, 'insert.sql')]
  fs.writeFileSync(script, `insert into ${into} values (substr(md5(gen_random_uuid()::text), 1, 16), 'alice', '${title}', '${body}', 0, false, null, '${mood}', null);`)
  const { stdout } = await promisify(execFile)('pgbench', ['-n', '-M', 'prepared', '-c', '10', ...rate ? ['-R', `${rate}`] : [], '-T', `${STEP_SECONDS}`, '-f', script, database])
  return { count: Number(stdout.match(/actually processed: (\d+)/)[1]), rate: Number(stdout.match(/tps = ([\d.]+)/)[1]) }
}

async function latencies(app, device) {
  const times = []
  for (let i = -20; i < SAMPLES; i++) {
    const arrived = device.has(`l${i}`, 1)
    await app.query('update notes set mood = $1 where id = $2', [`l${i}`, records[ROWS - 21 - i].id])
    const committed = performance.now()
    times.push(await arrived - committed)
    await sleep(20)
  }
  return times.slice(20)
}

async function keptUp(database, device) {
  let best = 0
  for (const offered of RATES) {
    const { count, rate } = await pgbench(database, 'notes', `r${offered}`, offered), wrote = performance.now()
    if (await device.has(`r${offered}`, count) - wrote > KEPT_UP_MS) break
    best = Math.max(best, rate)
    await sleep(500)
  }
  return best
}

async function measure({ port, database, peakMb, startSeconds, stop }) {
  const app = await connect(database)
  const caughtUp = async () => { while ((await app.query('select from suika_queue limit 1')).rowCount > 0) await sleep(25) }
  const copySeconds = await seconds(caughtUp)
  await sleep(2000)
  assert.deepEqual((await pull(port, 'bob')).changes.notes.created, [])
  let first
  const firstSeconds = await seconds(async () => { first = await pull(port, 'alice') })
  assert.equal(first.changes.notes.created.length, ROWS)
  const device = follow(port, first.timestamp), times = await latencies(app, device)
  const bulkSeconds = await seconds(async () => { await app.query(`update notes set mood = 'bulk' where position < ${BULK}`); await device.has('bulk', BULK) })
  await sleep(2000)
  const figures = {
    start_s: startSeconds + copySeconds, first_sync: ROWS / firstSeconds, bulk_update: BULK / bulkSeconds,
    latency_p50_ms: median(times), latency_p99_ms: percentile(times, 0.99), kept_up: await keptUp(database, device), peak_mb: peakMb(),
  }
  await device.stop()
  const share = async () => (await pgbench(database, 'notes', 'cost')).rate / (await pgbench(database, 'plain', 'cost')).rate
  const linked = (await pgbench(database, 'notes', 'cost')).rate
  await caughtUp()
  figures["the app's rate, Suika running"] = linked / (await pgbench(database, 'plain', 'cost')).rate
  await stop()
  figures["the app's rate, Suika stopped"] = median([await share(), await share(), await share()])
  await app.end()
  return figures
}

function zero() {
  const folder = path.join(__dirname, 'zero'), newerNode = { ...process.env, PATH: `${folder}/rt/node_modules/.bin:${process.env.PATH}` }
  for (const cwd of [`${folder}/rt`, folder]) if (!fs.existsSync(`${cwd}/node_modules`)) execFileSync('npm', ['ci'], { cwd, env: newerNode, stdio: ['ignore', 2, 2] })
  const z = JSON.parse(execFileSync('bash', [`${folder}/measure.sh`], { env: { ...process.env, NOTES: require.resolve('./notes') } }))
  return {
    start_s: z.initial_s, first_sync: z.first_sync_rows_s, bulk_update: z.bulk_update_rows_s,
    latency_p50_ms: z.latency_p50_ms, latency_p99_ms: z.latency_p99_ms, kept_up: z.kept_up_tx_s, peak_mb: z.peak_pss_mb,
  }
}

const target = { health: '/health', postgres: true, prepare: fillTable, command: ({ database, port }) => [SUIKA, ['serve', '--schema', schema, '--db', database, '--port', port]] }

withServer(target, measure).then((suika) => {
  if (process.env.ZERO === 'no') return print({ suika })
  const peer = zero()
  return print({ suika, zero: peer, 'suika / zero': Object.fromEntries(Object.keys(peer).map((figure) => [figure, suika[figure] / peer[figure]])) })
})
