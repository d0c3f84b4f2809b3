// A 1 GiB file goes up and down through the Java client, with small heaps and a kill -9 of each side on each way. Then the rates, beside a plain file server's.
const assert = require('node:assert/strict')
const { execFileSync, spawn } = require('node:child_process')
const crypto = require('node:crypto')
const { once } = require('node:events')
const fs = require('node:fs')
const http = require('node:http')
const os = require('node:os')
const path = require('node:path')
const readline = require('node:readline')
const { pipeline } = require('node:stream/promises')
const { SUIKA, jwt, unique } = require('../acceptance/support/server')
const { column, schemaFile } = require('../acceptance/support/scenes')
const { SMALL_HEAP, STORES, median, percentile, print, pull, push, seconds, withServer } = require('./harness')

const [LARGE, TIMED] = [1 << 30, 128 << 20]
const JAR = path.join(__dirname, '../suika-cli/target/suika.jar')
const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'bench-files-'))
process.on('exit', () => fs.rmSync(dir, { recursive: true }))
const [schema, source] = [schemaFile(dir, (all) => { column(all, 'notes', 'color').file = true }), path.join(dir, 'source')]

async function digest(file) {
  const hash = crypto.createHash('sha256')
  await pipeline(fs.createReadStream(file), hash)
  return hash.digest('hex')
}

/** Runs the client until it ends, or until `interrupt` is due at a share of the file. Returns its last line. */
async function client(port, device, verb, share, interrupt) {
  const child = spawn('java', ['-Xmx64m', '-cp', `${JAR}:${dir}`, 'dev.suika.cli.MoveFile', schema, device, `http://127.0.0.1:${port}`, jwt({ sub: 'large' }), verb, source], { stdio: ['ignore', 'pipe', share ? 'ignore' : 'inherit'] })
  const ended = once(child, 'exit')
  let last, interrupted
  for await (last of readline.createInterface(child.stdout)) if (share && !interrupted && Number(last) > share * LARGE) interrupted = interrupt(child)
  const [code] = await ended
  assert.ok(share ? await interrupted : code === 0, `${verb} ended with ${last}`)
  return last
}

async function survivesKills({ port, restart }) {
  let copy
  for (const verb of ['up', 'down']) {
    const device = path.join(fs.mkdtempSync(path.join(dir, 'device-')), 'device.db')
    await client(port, device, verb, 0.3, (child) => child.kill('SIGKILL'))
    await client(port, device, verb, 0.6, () => restart())
    copy = await client(port, device, verb)
    assert.equal(await digest(copy), await digest(source))
    fs.rmSync(path.dirname(device), { recursive: true })
  }
}

function transfer(port, method, route) {
  return new Promise((resolve, reject) => {
    const headers = { authorization: `Bearer ${jwt({ sub: 'timed' })}`, ...method === 'PUT' && { 'content-length': TIMED } }
    const request = http.request({ host: '127.0.0.1', port, method, path: route, headers }, (response) => {
      let size = 0
      response.on('data', (part) => { size += part.length }).on('end', () => (response.statusCode === 200 && (method === 'PUT' || size === TIMED) ? resolve() : reject(new Error(`${method}: ${response.statusCode}`))))
    }).on('error', reject)
    if (method === 'PUT') fs.createReadStream(source, { end: TIMED - 1 }).pipe(request)
    else request.end()
  })
}

/** In MB/s, as medians of three. */
async function rates(port, newRoute) {
  const runs = []
  for (let i = 0; i < 3; i++) {
    const route = await newRoute()
    runs.push([await seconds(() => transfer(port, 'PUT', route)), await seconds(() => transfer(port, 'GET', route))])
  }
  return { up: TIMED / 1e6 / median(runs.map(([up]) => up)), down: TIMED / 1e6 / median(runs.map(([, down]) => down)) }
}

async function measure(server) {
  const { port } = server, { timestamp } = await pull(port, 'timed')
  const write = (user, note) => push(port, user, timestamp, { notes: { created: [note] } })
  const newRoute = async (id = unique('n')) => write('timed', { id, color: 'f' }).then(() => `/files/notes/${id}/f`)
  await survivesKills(server)
  const figures = await rates(port, newRoute), times = []
  for (let i = 0; i < 300; i++) await write('other', { id: unique('n') })
  let uploading = true
  const upload = transfer(port, 'PUT', await newRoute()).finally(() => { uploading = false })
  while (uploading) times.push(1000 * await seconds(() => write('other', { id: unique('n') })))
  await upload
  return { ...figures, 'a push beside an upload: p50, ms': median(times), 'its p99, ms': percentile(times, 0.99) }
}

/** It writes each upload to a file and flushes that once, and checks nothing. */
const PLAIN = `const fs = require('fs')
  require('http').createServer((request, response) => request.method === 'PUT'
    ? request.pipe(fs.createWriteStream('file', { flush: true })).on('close', () => response.end())
    : request.url === '/' ? response.end() : fs.createReadStream('file').pipe(response)).listen(process.env.PORT, '127.0.0.1')`

async function main() {
  for (let size = 0; size < LARGE; size += TIMED) fs.appendFileSync(source, crypto.randomBytes(TIMED))
  execFileSync('javac', ['-cp', JAR, '-d', dir, path.join(__dirname, '../suika-cli/src/test/java/dev/suika/cli/MoveFile.java')])
  const columns = { plain: await withServer({ health: '/', command: () => ['node', ['-e', PLAIN]] }, ({ port }) => rates(port, () => '/file')) }
  for (const [name, store] of Object.entries(STORES)) {
    const command = (at) => [SUIKA, store.command(at)[1].with(2, schema)]
    columns[name] = await withServer({ ...store, command }, measure, SMALL_HEAP)
  }
  print(columns)
}

main()
