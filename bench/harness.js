// Starts a server on loopback, and times requests to it.
const assert = require('node:assert/strict')
const { spawn, execFile, execFileSync } = require('node:child_process')
const fs = require('node:fs')
const http = require('node:http')
const os = require('node:os')
const path = require('node:path')
const { promisify } = require('node:util')
const { SUIKA, SCHEMA, SECRET, freePort, jwt, unique, sleep } = require('../acceptance/support/server')
const { notes } = require('./notes')

const SECONDS = Number(process.env.SECONDS_EACH || 10)
const SMALL_HEAP = { JAVA_OPTS: '-Xmx256m' }

const GZIP = { 'accept-encoding': 'gzip' }

const suika = (db, port) => [SUIKA, ['serve', '--schema', SCHEMA, '--db', db, '--port', port]]
const STORES = {
  sqlite: { health: '/health', command: ({ port }) => suika('server.db', port) },
  postgres: { health: '/health', postgres: true, command: ({ database, port }) => suika(database, port) },
}

const send = (port, method, route, user, body, more = {}) => new Promise((resolve, reject) => {
  const headers = { authorization: `Bearer ${jwt(user === 'admin' ? { sub: user, suika_admin: true } : { sub: user })}`, 'content-type': 'application/json', ...more }
  http.request({ host: '127.0.0.1', port, method, path: route, headers }, (response) => {
    const parts = []
    response.on('data', (part) => parts.push(part)).on('error', reject).on('end', () => (response.statusCode < 300
      ? resolve(parts) : reject(new Error(`${method} ${route}: ${response.statusCode} ${Buffer.concat(parts)}`))))
  }).on('error', reject).end(body)
})
const seconds = async (work) => { const start = performance.now(); await work(); return (performance.now() - start) / 1000 }
const percentile = (values, share) => [...values].sort((a, b) => a - b)[Math.floor(values.length * share)]
const median = (values) => percentile(values, 0.5)
const pull = async (port, user, cursor = null) => JSON.parse(Buffer.concat(await send(port, 'GET', `/sync?last_pulled_at=${cursor}`, user)))
const push = (port, user, cursor, changes) => send(port, 'POST', `/sync?last_pulled_at=${cursor}`, user, JSON.stringify(changes))

/** Gives a new user that many notes, 1,000 to a push. Returns the seconds that the pushes took. */
async function fill(port, user, count) {
  const { timestamp } = await pull(port, user)
  let took = 0
  for (let done = 0; done < count; done += 1000) {
    const created = notes(1000)
    took += await seconds(() => push(port, user, timestamp, { notes: { created } }))
  }
  return took
}

/** Runs wrk twice, the first time to warm up. NEW_ID in a body becomes an id not used before. */
async function load(dir, port, requests, { connections = 32, duration = SECONDS } = {}) {
  const rows = requests.map(({ method, route, user, body = '' }) => `{"${method}", "${route}", "Bearer ${jwt({ sub: user })}", [==[${body}]==]}`)
  let total = 0
  let output
  for (const round of ['a', 'b']) {
    fs.writeFileSync(path.join(dir, 'load.lua'), `local rows, n = {${rows}}, 0
      request = function()
        n = n + 1
        local row = rows[n % #rows + 1]
        local body = row[4] ~= "" and (row[4]:gsub("NEW_ID", string.format("%08x${round}%07x", math.random(2^31 - 1), n))) or nil
        return wrk.format(row[1], row[2], {Authorization = row[3], ["Content-Type"] = "application/json"}, body)
      end
      done = function(s, latency) print(string.format("RESULT %d %d %d", s.requests, s.duration, latency:percentile(99))) end`)
    output = (await promisify(execFile)('wrk', ['-t1', `-c${connections}`, `-d${duration}s`, '--timeout', '30s', '-s', 'load.lua', `http://127.0.0.1:${port}`], { cwd: dir })).stdout
    assert.doesNotMatch(output, /Non-2xx|Socket errors/, output)
    total += Number(output.match(/RESULT (\d+)/)[1])
  }
  const [count, micros, p99] = output.match(/RESULT (.*)/)[1].split(' ').map(Number)
  return { total, rate: count / micros * 1e6, p99: p99 / 1000 }
}

/** Runs work against a fresh server, which is gone afterwards. */
async function withServer(target, work, settings = {}) {
  const [dir, port, name] = [fs.mkdtempSync(path.join(os.tmpdir(), 'bench-')), String(await freePort()), unique('bench_')]
  const psql = (sql) => target.postgres && execFileSync('psql', [process.env.POSTGRES, '-qc', sql])
  const database = process.env.POSTGRES?.replace(/\/[^/]*$/, `/${name}`)
  psql(`create database ${name}`)
  await target.prepare?.(database)
  const env = { ...process.env, PORT: port, DATABASE_URL: database, JWT_SECRET: SECRET, SUIKA_JWT_SECRET: SECRET, NODE_PATH: [...module.paths, process.env.NODE_PATH].join(':'), ...settings }
  let stop
  /** Stops the server if it runs, and starts it with arguments that `edit` may change. */
  async function restart(edit = (args) => args) {
    await stop?.()
    const started = performance.now()
    const [command, args] = target.command({ database, dir, port })
    const child = spawn(command, edit(args), { cwd: dir, env, stdio: ['ignore', 'ignore', 'inherit'] })
    const exited = new Promise((resolve) => child.on('exit', resolve))
    const kill = () => child.kill('SIGKILL')
    process.once('exit', kill)
    stop = () => { process.off('exit', kill); kill(); return exited }
    const peakMb = () => fs.readFileSync(`/proc/${child.pid}/status`, 'utf8').match(/VmHWM:\s*(\d+)/)[1] / 1024
    for (let tries = 0; !await send(port, 'GET', target.health, 'probe').catch(() => null); tries++) {
      assert.ok(tries < 60_000 && child.exitCode === null, 'the server did not start')
      await sleep(20)
    }
    return { dir, port, database, pid: child.pid, peakMb, restart, stop, startSeconds: (performance.now() - started) / 1000 }
  }
  try {
    return await work(await restart())
  } finally {
    await stop?.()
    psql(`drop database ${name} with (force)`)
    fs.rmSync(dir, { recursive: true })
  }
}

/** Prints {column: {figure: number}} as a table, to three digits. */
function print(columns) {
  const rows = {}
  for (const [column, figures] of Object.entries(columns)) {
    for (const [figure, value] of Object.entries(figures)) (rows[figure] ??= {})[column] = Number(value.toPrecision(3))
  }
  console.table(rows)
}

async function printForEachStore(measure) {
  const columns = {}
  for (const [name, store] of Object.entries(STORES)) columns[name] = await measure(store)
  print(columns)
}

module.exports = { GZIP, SMALL_HEAP, STORES, fill, load, median, percentile, print, printForEachStore, pull, push, seconds, send, withServer }
