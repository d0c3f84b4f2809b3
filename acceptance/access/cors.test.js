// What a browser is told about calls from other origins.
const test = require('node:test')
const assert = require('node:assert/strict')
const { eventually, range } = require('../support/scenes')
const { Server, serverForFile } = require('../support/server')

const APP = 'https://app.example.com'
const server = serverForFile({ args: ['--cors-origin', `${APP}:443`, '--cors-origin', 'http://localhost:5173'] })

const preflight = async (url, origin) => (await fetch(`${url}/sync`, {
  method: 'OPTIONS',
  headers: { origin, 'access-control-request-method': 'POST', 'access-control-request-headers': 'authorization,content-encoding' },
})).headers

test('each named origin passes a preflight without a token', async () => {
  for (const origin of [APP, 'http://localhost:5173']) {
    const headers = await preflight(server.url, origin)
    assert.equal(headers.get('access-control-allow-origin'), origin)
    assert.deepEqual(headers.get('access-control-allow-headers').split(/, */).sort(), ['Authorization', 'Content-Encoding', 'Content-Range', 'Content-Type', 'Range'])
    assert.equal(headers.get('access-control-allow-credentials'), null)
  }
})

test('a named origin can read answers, refusals and Retry-After', async () => {
  for (const [status, extra] of [[200, {}], [401, { authorization: 'Bearer stale' }]]) {
    const answer = await server.user().request('GET', '/sync', undefined, { origin: APP, ...extra })
    assert.equal(answer.status, status)
    assert.equal(answer.headers.get('access-control-allow-origin'), APP)
    assert.deepEqual(answer.headers.get('access-control-expose-headers').split(/, */).sort(), ['Content-Range', 'Retry-After', 'Upload-Offset', 'Upload-Receipt'])
  }
})

test('an origin that only resembles a named one is not allowed', async () => {
  for (const origin of ['https://app-example.com', `${APP}.example`, 'http://app.example.com', `${APP}:8443`, 'null']) {
    assert.equal((await preflight(server.url, origin)).get('access-control-allow-origin'), null, origin)
  }
})

test('no origin is allowed by default', async (t) => {
  const plain = new Server()
  t.after(() => plain.destroy())
  await plain.start()
  assert.equal((await preflight(plain.url, APP)).get('access-control-allow-origin'), null)
  await eventually(() => assert.ok(plain.log.includes(`--cors-origin "${APP}"`)))
})

test("each refused origin is logged once, up to a bound, and no allowed one or the server's own", async (t) => {
  const own = new Server({ args: ['--cors-origin', APP] })
  t.after(() => own.destroy())
  await own.start()
  const refused = range(150, (i) => `https://app${i}.example`)
  const node = `http://127.0.0.1:${own.ports[0]}`
  for (const origin of [APP, node, refused[0], refused[0], ...refused]) await preflight(node, origin)
  await eventually(() => assert.match(own.log, /No more origins are logged/))
  const logged = [...own.log.matchAll(/add --cors-origin "(.*?)"/g)].map(([, origin]) => origin)
  assert.deepEqual(logged, refused.slice(0, 100))
})
