// What devices really ask for: gzip, pages, and one edit by a member of many projects. Each ratio is a median of pairs.
const assert = require('node:assert/strict')
const { execFile } = require('node:child_process')
const path = require('node:path')
const { promisify } = require('node:util')
const { SCHEMA, jwt, unique } = require('../acceptance/support/server')
const { range } = require('../acceptance/support/scenes')
const { GZIP, fill, median, printForEachStore, pull, push, seconds, send, withServer } = require('./harness')
const { notes } = require('./notes')

const [RECORDS, PAGE, PAIRS] = [100_000, 10_000, 9]
const JAR = path.join(__dirname, '../suika-cli/target/suika.jar')
const SOURCES = path.join(__dirname, '../suika-cli/src/test/java')

/** Each of the two gives its own seconds. */
async function compare(name, base, other) {
  const pairs = []
  while (pairs.length < PAIRS + 3) pairs.push([await base(), await other()])
  pairs.splice(0, 3)
  return { [`${name}: ms`]: 1000 * median(pairs.map(([, b]) => b)), [`${name}: ratio`]: median(pairs.map(([a, b]) => b / a)) }
}

/** Another user writes before each page, as on a server that is in use. */
async function pages(port, user, cursor) {
  let took = 0
  for (let page = '', count = 1; ; count++) {
    await push(port, 'other', cursor, { notes: { created: notes(1) } })
    let parts
    took += await seconds(async () => { parts = await send(port, 'GET', `/sync?limit=${PAGE}${page}`, user) })
    const next = String(Buffer.concat(parts.slice(-2))).match(/"nextPage":"(.*)"/)
    if (!next) return assert.equal(count, RECORDS / PAGE) ?? took
    page = `&last_pulled_at=1&page=${next[1]}`
  }
}

/** Shares that many projects with a new user, and gives each so many tasks. */
async function member(port, cursor, projects, tasks) {
  const user = unique('member')
  for (let done = 0; done < projects; done += 500) {
    const ids = range(500, () => unique('p'))
    await push(port, 'owner', cursor, {
      projects: { created: ids.map((id) => ({ id, name: id })) },
      members: { created: ids.map((id) => ({ id, project_id: id, user_id: user, role: 'writer' })) },
      tasks: { created: ids.flatMap((project_id) => notes(tasks).map(({ id, body }) => ({ id, project_id, name: body }))) },
    })
  }
  return user
}

async function oneEdit({ dir, port }, user) {
  await promisify(execFile)('javac', ['-cp', JAR, '-sourcepath', SOURCES, '-d', dir, path.join(SOURCES, 'dev/suika/cli/TimedEdits.java')])
  const { stdout } = await promisify(execFile)('java', ['-cp', `${JAR}:${dir}`, 'dev.suika.cli.TimedEdits', SCHEMA, dir, `http://127.0.0.1:${port}`, jwt({ sub: 'alone' }), jwt({ sub: user })])
  const [none, many] = JSON.parse(stdout)
  return { 'one edit, 1,000 projects: bytes': many.bytes, 'its bytes: ratio': many.bytes / none.bytes, 'its time: ms': many.ms, 'its time: ratio': many.ms / none.ms }
}

async function measure(server) {
  const { port } = server, { timestamp } = await pull(port, 'other')
  const whole = (user, headers) => () => seconds(() => send(port, 'GET', '/sync', user, undefined, headers))
  await fill(port, 'single', RECORDS)
  const many = await member(port, timestamp, 8000, 10)
  await fill(port, many, RECORDS - 8000 * 12)
  return {
    ...await compare('gzip, to plain', whole('single'), whole('single', GZIP)),
    'gzip: MB': Buffer.concat(await send(port, 'GET', '/sync', 'single', undefined, GZIP)).length / 1e6,
    ...await compare('pages, to one answer', whole('single'), () => pages(port, 'single', timestamp)),
    ...await compare('the same with 8,000 scopes', whole(many), () => pages(port, many, timestamp)),
    ...await oneEdit(server, await member(port, timestamp, 1000, 1)),
  }
}

printForEachStore((store) => withServer(store, measure))
