// The command itself: first use, mistakes, stopping, backups and copies.
const test = require('node:test')
const assert = require('node:assert/strict')
const { spawn } = require('node:child_process')
const { once } = require('node:events')
const fs = require('node:fs')
const http = require('node:http')
const os = require('node:os')
const path = require('node:path')
const { Server, User, SUIKA, SCHEMA, SECRET, TEST_POSTGRES, freePort, jwt, unique, complete, ids, sleep } = require('../support/server')

const withSecret = { SUIKA_JWT_SECRET: SECRET }

/** An empty folder to run the command in. What a test starts there ends with the test. */
function folder(t) {
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'suika command '))
  const started = []
  t.after(async () => {
    await Promise.all(started.map(({ child, ended }) => (child.kill('SIGKILL'), ended)))
    fs.rmSync(dir, { recursive: true })
  })
  function start(args, env = {}, command = SUIKA) {
    const child = spawn(command, args, { cwd: dir, env: { ...process.env, SUIKA_JWT_SECRET: '', SUIKA_PORT: '0', ...env } })
    const run = { child, stdout: '', stderr: '' }
    for (const stream of ['stdout', 'stderr']) child[stream].on('data', (text) => { run[stream] += text })
    run.ended = once(child, 'close').then(([code]) => Object.assign(run, { code, isOver: true }))
    run.printed = async (pattern) => {
      while (!pattern.test(run.stdout) && !run.isOver) await sleep(20)
      assert.match(run.stdout, pattern, run.stderr)
      return run.stdout.match(pattern)
    }
    started.push(run)
    return run
  }
  return {
    file: (name) => path.join(dir, name),
    files: () => fs.readdirSync(dir).sort(),
    start,
    run: (...how) => start(...how).ended,
    stopAll: () => Promise.all(started.map(({ child, ended }) => (child.kill(), ended))),
    async serve(args, env) {
      const run = start(['serve', ...args], env)
      run.url = (await run.printed(/ at (http:\S+)\n/))[1]
      run.alice = new User(run, 'alice', jwt({ sub: 'alice' }))
      return run
    },
  }
}

function assertOneLine({ code, stdout, stderr }, cause) {
  assert.notEqual(code, 0)
  assert.equal(stdout, '')
  assert.match(stderr, /^suika: .*\n$/)
  assert.match(stderr, cause)
}

const create = (user, id) => user.write({ notes: { created: [{ id }] } })

test('with no arguments it prints a request that works, and its token outlives a restart', async (t) => {
  const here = folder(t)
  const server = await here.serve([])
  const [, token, url] = await server.printed(/TOKEN=(\S+)\n +curl -H "Authorization: Bearer \$TOKEN" (\S+)\n/)
  const response = await fetch(url, { headers: { authorization: `Bearer ${token}` } })
  assert.deepEqual((await response.json()).changes, complete({ notes: {} }))
  assert.match(url, /^http:\/\/127\.0\.0\.1:/)
  assert.equal(fs.statSync(here.file('suika-example.db.secret')).mode & 0o777, 0o600)
  await create(new User(server, 'demo', token), 'n')
  server.child.kill()
  assert.equal((await server.ended).stderr, '')
  assert.deepEqual(await new User(await here.serve([]), 'demo', token).ids('notes'), ['n'])
})

test('the example is never in the way of an app, nor does it replace the schema of one', async (t) => {
  const here = folder(t)
  const example = await here.serve([])
  await create(new User(example, 'alice', (await here.run(['token', 'alice'])).stdout.trim()), 'example')
  const { alice } = await here.serve(['--schema', SCHEMA], withSecret)
  await alice.write({ notes: { created: [{ id: 'real', mood: 'busy' }] } })
  await here.stopAll()
  const bare = await here.serve([], withSecret)
  assert.deepEqual((await bare.alice.all('notes')).map(({ id, mood }) => [id, mood]), [['real', 'busy']])
  assert.equal(bare.stderr, '')
})

test('token signs with the secret beside the store, and only --admin opens the admin routes', async (t) => {
  const here = folder(t)
  assertOneLine(await here.run(['token', 'alice']), /suika\.db\.secret.*--db.*SUIKA_JWT_SECRET/)
  const server = await here.serve(['--db', 'app.db'])
  const statuses = async (...flags) => {
    const user = new User(server, '', (await here.run(['token', '@alice', ...flags], { SUIKA_DB: 'app.db' })).stdout.trim())
    return [(await user.request('GET', '/sync')).status, (await user.request('POST', '/admin/full-sync')).status]
  }
  assert.deepEqual([await statuses(), await statuses('--admin')], [[200, 403], [200, 200]])
})

test('a token lasts as long as asked, and a metrics token reads nothing else', async (t) => {
  const here = folder(t)
  const server = await here.serve([], withSecret)
  const token = (await here.run(['token', '--metrics', '--valid-for', '2h'], withSecret)).stdout.trim()
  const { exp } = JSON.parse(Buffer.from(token.split('.')[1], 'base64url'))
  assert.equal(Math.round((exp - Date.now() / 1000) / 600), 12)
  const statuses = []
  for (const route of ['GET /admin/metrics', 'GET /admin/activity', 'POST /admin/full-sync', 'GET /sync', 'POST /sync', 'GET /usn/state']) {
    statuses.push((await new User(server, '', token).request(...route.split(' '))).status)
  }
  assert.deepEqual(statuses, [200, 403, 403, 403, 403, 403])
  assert.equal((await server.alice.request('GET', '/admin/metrics')).status, 403)
})

test('serve names its console, takes sizes with units, and keeps a new store to its owner', async (t) => {
  const here = folder(t)
  const server = await here.serve(['--schema', SCHEMA, '--max-body-bytes', '1.5kB', '--max-record-bytes', '1KiB'], withSecret)
  assert.equal((await fetch((await server.printed(/The console: (\S+)\n/))[1])).status, 200)
  const push = async (length) => (await server.alice.push(1, { notes: { created: [{ id: 'n', body: 'x'.repeat(length) }] } })).body
  assert.equal((await push(2000)).limit, 1500)
  assert.match((await push(1100)).message, /1024/)
  for (const name of ['suika.db', 'suika.db-wal', 'suika.db-shm']) assert.equal(fs.statSync(here.file(name)).mode & 0o777, 0o600, name)
})

test('the help of each command has its own examples only', async (t) => {
  for (const command of ['serve', 'schema', 'schema check', 'schema apply', 'schema forget', 'token', 'sync', 'demo', 'backup', 'copy']) {
    const { stdout } = await folder(t).run([...command.split(' '), '--help'])
    assert.match(stdout.split('Examples:\n')[1], new RegExp(`^(  suika ${command}\\b.*\\n)+$`))
  }
})

test('a variable sets a flag, and the flag wins', async (t) => {
  const here = folder(t)
  const { alice } = await here.serve(['--db', 'flag.db'], { ...withSecret, SUIKA_DB: 'variable.db', SUIKA_MAX_BODY_BYTES: '200' })
  await create(alice, 'small')
  assert.equal((await alice.push(await alice.cursor(), { notes: { created: [{ id: 'large', body: 'x'.repeat(200) }] } })).status, 413)
  assert.deepEqual(here.files().filter((name) => /\.(db|secret)$/.test(name)), ['flag.db'])
})

test('demo ends with both edits on both devices', async (t) => {
  const { code, stdout, stderr } = await folder(t).run(['demo'])
  assert.deepEqual([code, stderr], [0, ''])
  assert.match(stdout, /laptop has +title "Shopping", body "milk, watermelon" \(not sent yet\)/)
  assert.match(stdout, /phone +has +title "Picnic", body "milk, watermelon"\n +laptop has +title "Picnic", body "milk, watermelon"\n$/)
})

test('sync --watch follows the server, and a refused token ends it with one line', async (t) => {
  const here = folder(t)
  const { url, alice } = await here.serve(['--schema', SCHEMA], withSecret)
  const args = ['sync', '--url', url, '--schema', SCHEMA, '--db', 'device.db']
  const forged = { SUIKA_TOKEN: jwt({ sub: 'alice' }, { secret: 'another' }) }
  for (const flags of [[], ['--watch']]) assertOneLine(await here.run([...args, ...flags], forged), /401/)
  const watching = here.start([...args, '--watch'], { SUIKA_TOKEN: alice.token })
  await watching.printed(/^Synced: 0 pulled, 0 pushed, 0 merged\n/)
  await create(alice, 'n')
  await watching.printed(/Synced: 1 pulled/)
})

test('the launcher works through a symbolic link', async (t) => {
  const here = folder(t)
  fs.symlinkSync(SUIKA, here.file('link'))
  assert.match((await here.run(['--version'], {}, here.file('link'))).stdout, /^suika \d+\.\d+\.\d+\S*\n$/)
})

test('a mistake gets one line that names it, and leaves no file behind', async (t) => {
  const here = folder(t)
  for (const [args, cause, env] of [
    [[], /subcommand.*--help/],
    [['serve', '--prot', '1'], /--prot.*did you mean "--port".*suika serve --help/],
    [['sevre'], /sevre.*did you mean "serve"/],
    [['schema', 'chek'], /chek.*did you mean "check"/],
    [['sync', '--ulr=http://127.0.0.1'], /--ulr.*did you mean "--url"/],
    [['serve', '--max-body-bytes', '10 melons'], /--max-body-bytes.*10 melons.*10MB/],
    [['serve', '--max-record-bytes', '3GB'], /--max-record-bytes/],
    [['token'], /USER/, withSecret],
    [['token', 'alice', '--valid-for', 'soon'], /--valid-for/, withSecret],
    [['serve', '--port', '70000'], /--port/],
    [['serve', '--db', 'absent/app.db'], /absent.*folder|folder.*absent/],
    [['serve', '--schema', 'absent.json'], /absent\.json: no such/],
    [['serve'], /secret.*32/, { SUIKA_JWT_SECRET: 'short' }],
    [['serve', '--db', 'postgres://127.0.0.1/app'], /SUIKA_JWT_SECRET/],
    [['serve', '--jwt-issuer', 'i'], /all of --jwks-url/],
    [['serve', '--jwks-url', 'keys.json', '--jwt-issuer', 'i', '--jwt-audience', 'a'], /JWKS URL/],
    [['serve', '--cors-origin', '*'], /--cors-origin.*wildcard/],
    [['sync', '--url', 'http://127.0.0.1', '--schema', SCHEMA, '--db', 'device.db'], /SUIKA_TOKEN/, { SUIKA_TOKEN: '' }],
    [['backup', 'copy.db'], /suika\.db: no such file/],
  ]) assertOneLine(await here.run(args, env), cause)
  assert.deepEqual(here.files(), [])
})

test('a second server on the same port or file is refused, and the first goes on', async (t) => {
  const here = folder(t)
  const { url, alice } = await here.serve([], withSecret)
  const { port } = new URL(url)
  assertOneLine(await here.run(['serve', '--db', 'other.db', '--port', port]), new RegExp(`port ${port}.*--port`))
  assertOneLine(await here.run(['serve']), /suika-example\.db.*another/)
  await create(alice, 'n')
  assert.deepEqual(here.files().filter((name) => /other|secret/.test(name)), [])
})

test('a file that is not a store is refused and left as it is', async (t) => {
  const here = folder(t)
  const text = 'Buy a watermelon.\n'.repeat(100)
  fs.writeFileSync(here.file('list.txt'), text)
  assertOneLine(await here.run(['serve', '--db', 'list.txt']), /list\.txt.*not a Suika store/)
  assert.equal(fs.readFileSync(here.file('list.txt'), 'utf8'), text)
})

test('a misspelt schema key is named with its file, table and column, and the right spelling', async (t) => {
  const here = folder(t)
  fs.writeFileSync(here.file('typo.json'), fs.readFileSync(SCHEMA, 'utf8').replace('isOptional', 'isOptinal'))
  assertOneLine(await here.run(['serve', '--schema', 'typo.json']), /typo\.json.*notes.*due_at.*isOptinal.*isOptional/)
})

for (const encoding of ['utf8', 'utf16le']) {
  test(`a schema in ${encoding} with a byte order mark and CRLF is read from a path with spaces`, async (t) => {
    const here = folder(t)
    fs.writeFileSync(here.file('my schema.json'), `\ufeff${fs.readFileSync(SCHEMA, 'utf8').replaceAll('\n', '\r\n')}`, encoding)
    const { alice } = await here.serve(['--schema', here.file('my schema.json'), '--db', here.file('my #1 app?.db')], withSecret)
    assert.deepEqual(await alice.ids('labels'), [])
    assert.ok(here.files().includes('my #1 app?.db'))
  })
}

test('SIGTERM refuses new requests, and finishes a push that is still arriving', async (t) => {
  const here = folder(t)
  const server = await here.serve([], withSecret)
  const push = http.request(`${server.url}/sync?last_pulled_at=${await server.alice.cursor()}`, {
    method: 'POST', headers: { authorization: `Bearer ${server.alice.token}`, expect: '100-continue' },
  })
  // The server sends "100 Continue" when it starts to read the body.
  await once(push, 'continue')
  server.child.kill()
  let refused
  do refused = await server.alice.request('GET', '/sync'); while (refused.status === 200)
  assert.deepEqual([refused.status, refused.body.error, refused.headers.has('retry-after')], [503, 'unavailable', true])
  push.end(JSON.stringify(complete({ notes: { created: [{ id: 'late' }] } })))
  assert.equal((await once(push, 'response'))[0].resume().statusCode, 200)
  assert.match((await server.ended).stderr, /^\S+ INFO .* refused before any route saw it: 503 Service Unavailable\n$/)
  assert.deepEqual(await (await here.serve([], withSecret)).alice.ids('notes'), ['late'])
})

/** Serves suika.db with two notes, and returns a cursor from between them. */
async function storeWithCursor(here) {
  const { alice } = await here.serve(['--db', 'suika.db'], withSecret)
  await create(alice, 'old')
  const cursor = await alice.cursor()
  await create(alice, 'new')
  return cursor
}

async function assertSameStore(here, db, cursor) {
  const { alice } = await here.serve(['--db', db], withSecret)
  const { changes, fullSync } = await alice.pull(cursor)
  assert.deepEqual([ids(changes.notes.created), changes.notes.updated, fullSync], [['new'], [], undefined])
  assert.deepEqual(await alice.ids('notes'), ['new', 'old'])
}

test('a backup of a running store can be served, and never replaces a file', async (t) => {
  const here = folder(t)
  const cursor = await storeWithCursor(here)
  assert.equal((await here.run(['backup', '--db', 'suika.db', 'monday.db'])).code, 0)
  assertOneLine(await here.run(['backup', 'monday.db']), /monday\.db: already exists/)
  assertOneLine(await here.run(['backup', 'absent/monday.db']), /folder does not exist/)
  await assertSameStore(here, 'monday.db', cursor)
})

test('an unreachable database or a mistyped URL gets one line without the password', async (t) => {
  const here = folder(t)
  const address = `127.0.0.1:${await freePort()}`
  for (const [args, cause] of [
    [['--db', `postgres://app:hunter2@${address}/app?sslmode=require`], /cannot connect.*127\.0\.0\.1/],
    [['--db', `jdbc:postgresql://${address}/app?user=app&password=hunter2`], /cannot connect.*127\.0\.0\.1/],
    [['--db', `jdbc:postgresql://app:hunter2@${address}/app`], /URL/],
    [['--db', 'postgres://app:hunter2@127.0.0.1:port/app'], /URL cannot be read/],
    [['--db', `postgres://${address}/app?user=app@host&password=hunter2`], /cannot connect.*at 127\.0\.0\.1:/],
    [['--db', `mysql://app:hunter2@${address}/app`], /SQLite file, or postgres:/],
    [[`postgres://app:hunter2@${address}/app`], /--help/],
  ]) {
    const run = await here.run(['serve', ...args], withSecret)
    assertOneLine(run, cause)
    assert.doesNotMatch(run.stderr, /hunter2/)
  }
})

if (TEST_POSTGRES) {
  test('a store copied to PostgreSQL and back keeps its cursors, and a used target is refused', async (t) => {
    const here = folder(t)
    const target = new Server()
    t.after(() => target.destroy())
    await target.createDatabase()
    const cursor = await storeWithCursor(here)
    assertOneLine(await here.run(['copy', '--from', 'suika.db', '--to', target.db]), /stop the server/)
    await here.stopAll()
    assert.match((await here.run(['copy', '--from', 'suika.db', '--to', target.db])).stdout, /^Copied 2 /)
    assertOneLine(await here.run(['copy', '--from', 'suika.db', '--to', target.db]), /already holds/)
    await assertSameStore(here, target.db, cursor)
    assert.equal((await here.run(['copy', '--from', target.db, '--to', 'back.db'])).code, 0)
    await assertSameStore(here, 'back.db', cursor)
  })

  test('a login that PostgreSQL refuses gets one line without the password', async (t) => {
    const url = Object.assign(new URL(TEST_POSTGRES), { username: unique('nobody'), password: 'hunter2' })
    const run = await folder(t).run(['serve', '--db', url.href], withSecret)
    assertOneLine(run, new RegExp(`cannot connect.*${url.username}`))
    assert.doesNotMatch(run.stderr, /hunter2/)
  })
}
