// Syncs through the built example. With TEST_POSTGRES, on that server.
const { test, before, after } = require('node:test')
const assert = require('node:assert/strict')
const { spawn } = require('node:child_process')
const { once } = require('node:events')
const path = require('node:path')
const { Server, TEST_POSTGRES, freePort, sleep } = require('../../acceptance/support/server')

const store = new Server()
let app, url

before(async () => {
  await store.createDatabase()
  const pg = TEST_POSTGRES && new URL(store.db)
  const jdbc = pg ? `jdbc:postgresql://${pg.host}${pg.pathname}?user=${pg.username}&password=${pg.password}` : `jdbc:sqlite:${store.db}`
  const port = await freePort()
  url = `http://127.0.0.1:${port}`
  app = spawn('java', ['-jar', path.join(__dirname, 'target/example.jar'), `--server.port=${port}`, `--spring.datasource.url=${jdbc}`, '--logging.level.root=warn'], { stdio: 'inherit' })
  while (!await fetch(url).catch(() => null)) {
    assert.equal(app.exitCode, null, 'the example did not start')
    await sleep(100)
  }
})

after(async () => {
  if (app.kill()) await once(app, 'exit')
  await store.destroy()
})

async function call(user, route, body, headers = { 'x-requested-with': 'test' }) {
  const response = await fetch(url + route, {
    method: body ? 'POST' : 'GET', body: JSON.stringify(body), headers: { authorization: `Basic ${btoa(`${user}:example`)}`, ...headers },
  })
  const text = await response.text()
  return { status: response.status, body: text && JSON.parse(text) }
}
const pull = async (user, cursor = null) => (await call(user, `/suika/sync?last_pulled_at=${cursor}`)).body
const push = async (user, notes, headers) => call(user, `/suika/sync?last_pulled_at=${(await pull(user)).timestamp}`, { notes }, headers)

test('the login of the app guards sync, also against requests from other sites', async () => {
  assert.equal((await call('mallory', '/suika/sync')).status, 401)
  assert.equal((await call('alice', '/suika/admin/metrics')).status, 403)
  assert.equal((await push('alice', { created: [{ id: 'forged' }] }, {})).status, 403)
})

test('a push passes the rule, reaches the listener and the view, and stays with its user', async () => {
  assert.equal((await push('alice', { created: [{ id: 'n', title: '  milk ' }] })).status, 200)
  assert.deepEqual((await pull('alice')).changes.notes.created, [{ id: 'n', title: 'milk', is_locked: false }])
  assert.deepEqual([(await call('alice', '/titles')).body, (await call('alice', '/history')).body], [['milk'], ['create notes/n']])
  assert.deepEqual((await pull('bob')).changes.notes.created, [])
})

test('a write from server code wakes a waiting device, and the rule then protects it', async () => {
  const { timestamp } = await pull('bob')
  const waiting = call('bob', `/suika/sync/wait?last_pulled_at=${timestamp}`)
  await sleep(200)
  await call('bob', '/welcome', {})
  assert.deepEqual((await waiting).body, { changed: true })
  assert.equal((await pull('bob', timestamp)).changes.notes.created[0].title, 'Welcome, bob')
  const { status, body } = await push('bob', { deleted: ['welcome'] })
  assert.deepEqual([status, body.message], [403, 'notes/welcome is locked'])
})

test('bodies of several megabytes pass through Tomcat both ways', async () => {
  const created = Array.from({ length: 300 }, (_, i) => ({ id: `big${i}`, title: crypto.randomUUID().repeat(300), is_locked: false }))
  const { timestamp } = await pull('bob')
  assert.equal((await call('bob', '/suika/sync?last_pulled_at=1', { notes: { created } })).status, 200)
  for (const encoding of ['identity', 'gzip']) {
    const { body } = await call('bob', `/suika/sync?last_pulled_at=${timestamp}`, undefined, { 'accept-encoding': encoding })
    assert.deepEqual(body.changes.notes.created, created)
  }
})
