// Tokens from an identity provider, whose keys are served on loopback.
const test = require('node:test')
const assert = require('node:assert/strict')
const crypto = require('node:crypto')
const { once } = require('node:events')
const fs = require('node:fs')
const http = require('node:http')
const { Server, User, jwt, unique } = require('../support/server')

const CLAIMS = { iss: 'https://issuer.example/', aud: 'sync', sub: 'alice' }

function signingKey(alg, kid = unique('key')) {
  const pair = alg === 'ES256' ? crypto.generateKeyPairSync('ec', { namedCurve: 'P-256' }) : crypto.generateKeyPairSync('rsa', { modulusLength: 2048 })
  const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url')
  return {
    jwk: { ...pair.publicKey.export({ format: 'jwk' }), kid, use: 'sig' },
    sign(claims) {
      const signed = `${part({ alg, kid })}.${part({ ...CLAIMS, jti: unique(''), exp: Math.floor(Date.now() / 1000) + 3600, ...claims })}`
      return `${signed}.${crypto.sign('sha256', Buffer.from(signed), { key: pair.privateKey, dsaEncoding: 'ieee-p1363' }).toString('base64url')}`
    },
  }
}

/** A provider, which is down while `keys` is null, and a server that trusts it. */
async function scene(t, keys) {
  const provider = { keys, fetches: 0 }
  const listener = http.createServer((_, response) => {
    provider.fetches++
    response.writeHead(provider.keys ? 200 : 500).end(JSON.stringify({ keys: provider.keys?.map((key) => key.jwk) }))
  }).listen(0, '127.0.0.1')
  await once(listener, 'listening')
  const server = new Server({
    env: { SUIKA_JWT_SECRET: '' },
    args: ['--jwks-url', `http://127.0.0.1:${listener.address().port}/keys`, '--jwt-issuer', CLAIMS.iss, '--jwt-audience', CLAIMS.aud],
  })
  t.after(() => server.destroy().finally(() => listener.close()))
  await server.start()
  // Each node fetches keys for itself, so the requests stay on one.
  const node = { url: server.url }
  const ask = (token, method = 'GET', route = '/sync') => new User(node, 'alice', token).request(method, route)
  return { provider, server, ask, status: async (...how) => (await ask(...how)).status }
}

test('only the provider\'s tokens for this audience are accepted, and no secret is made', async (t) => {
  const [rsa, ec] = [signingKey('RS256'), signingKey('ES256')]
  const { provider, server, ask, status } = await scene(t, [rsa, ec])
  assert.equal(await status(rsa.sign()), 200)
  assert.equal(await status(ec.sign({ aud: ['other', 'sync'] })), 200)
  assert.equal(await status(ec.sign(), 'POST', '/admin/full-sync'), 403)
  assert.equal(await status(ec.sign({ suika_admin: true }), 'POST', '/admin/full-sync'), 200)
  for (const [token, cause] of [
    [rsa.sign({ iss: 'https://issuer.example' }), /\(iss\)/],
    [rsa.sign({ aud: 'other' }), /\(aud\)/],
    [rsa.sign({ aud: undefined }), /has no audience \(aud\).*ID token/],
    [rsa.sign({ exp: 1 }), /expired/],
    [rsa.sign({ exp: undefined }), /sub and exp/],
    [signingKey('ES256', ec.jwk.kid).sign(), /not signed with a key/],
    [jwt(CLAIMS), /RS256, ES256 or EdDSA/],
    [jwt(CLAIMS, { alg: 'none' }), /not a signed JWT/],
  ]) {
    const answer = await ask(token)
    assert.equal(answer.status, 401, answer.text)
    assert.match(answer.body.message, cause)
  }
  assert.equal(provider.fetches, 1)
  assert.deepEqual(fs.readdirSync(server.data).filter((name) => /secret/.test(name)), [])
})

test('a new key works at once and the withdrawn one does not, without a fetch for each try', async (t) => {
  const [old, next] = [signingKey('ES256'), signingKey('ES256')]
  const { provider, status } = await scene(t, [old])
  assert.equal(await status(old.sign()), 200)
  provider.keys = [next]
  assert.equal(await status(next.sign()), 200)
  for (let i = 0; i < 20; i++) assert.ok([401, 503].includes(await status(old.sign())))
  assert.ok(provider.fetches <= 4, `${provider.fetches} fetches`)
})

test('cached keys work while the provider is down', async (t) => {
  const key = signingKey('ES256')
  const { provider, status } = await scene(t, [key])
  assert.equal(await status(key.sign()), 200)
  provider.keys = null
  assert.equal(await status(signingKey('ES256').sign()), 401)
  assert.equal(provider.fetches, 2)
  assert.equal(await status(key.sign()), 200)
})

test('the answer is 503 until the keys have been fetched once', async (t) => {
  const key = signingKey('ES256')
  const { provider, ask, status } = await scene(t, null)
  const answer = await ask(key.sign())
  assert.deepEqual([answer.status, answer.headers.get('retry-after')], [503, '1'])
  provider.keys = [key]
  assert.equal(await status(key.sign()), 200)
})
