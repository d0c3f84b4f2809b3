// The files in deploy/, under the real systemd-analyze and nginx.
const test = require('node:test')
const assert = require('node:assert/strict')
const { execFileSync, spawn, spawnSync } = require('node:child_process')
const { once } = require('node:events')
const fs = require('node:fs')
const https = require('node:https')
const path = require('node:path')
const tls = require('node:tls')
const { Server, TEST_POSTGRES, complete, freePort } = require('../support/server')
const { eventually, range } = require('../support/scenes')

const DEPLOY = path.join(__dirname, '../..', 'deploy')
const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` }
const without = (...programs) => (TEST_POSTGRES ? 'the store makes no difference'
  : programs.filter((program) => spawnSync(program, ['-h'], { env }).error).map((program) => `${program} is not installed`)[0])

test('systemd accepts the unit', { skip: without('systemd-analyze') }, () => {
  const { status, stderr } = spawnSync('systemd-analyze', ['verify', path.join(DEPLOY, 'suika.service')], { encoding: 'utf8' })
  assert.deepEqual([status, stderr.split('\n').filter((line) => line.includes('suika'))], [0, []])
})

/** Runs the example's server block on free ports, with a certificate of its own. */
async function behindNginx(t, server) {
  const [port, file] = [await freePort(), (name) => path.join(server.dir, name)]
  execFileSync('openssl', ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-subj', '/CN=sync.example.com',
    '-keyout', file('privkey.pem'), '-out', file('fullchain.pem')], { stdio: 'ignore' })
  const site = fs.readFileSync(path.join(DEPLOY, 'nginx.conf'), 'utf8')
    .replace('listen 443', `listen 127.0.0.1:${port}`)
    .replace('127.0.0.1:8080', new URL(server.url).host)
    .replaceAll('/etc/letsencrypt/live/sync.example.com', server.dir)
  const folders = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${file(name)};`).join(' ')
  fs.writeFileSync(file('nginx.conf'), `daemon off; master_process off; pid ${file('pid')}; events {} http { access_log off; ${folders} ${site} }`)
  const nginx = spawn('nginx', ['-c', file('nginx.conf'), '-e', 'stderr'], { env, stdio: 'inherit' })
  t.after(() => nginx.kill())
  const [protocol] = await eventually(async () => {
    const socket = tls.connect({ host: '127.0.0.1', port, servername: 'sync.example.com', ca: fs.readFileSync(file('fullchain.pem')), ALPNProtocols: ['h2', 'http/1.1'] })
    await once(socket, 'secureConnect')
    return [socket.alpnProtocol, socket.destroy()]
  })
  assert.equal(protocol, 'h2')
  return async (user, method, route, body) => {
    const request = https.request({
      host: '127.0.0.1', port, method, path: route, servername: 'sync.example.com', ca: fs.readFileSync(file('fullchain.pem')),
      headers: { authorization: `Bearer ${user.token}` },
    }).end(body && JSON.stringify(body))
    const [response] = await once(request, 'response')
    const text = String(Buffer.concat(await response.toArray()))
    assert.equal(response.statusCode, 200, text)
    return JSON.parse(text)
  }
}

test('through the TLS proxy: a large push, a long poll and a long URL', { skip: without('nginx', 'openssl') }, async (t) => {
  const server = new Server()
  t.after(() => server.destroy())
  const [call, user] = [await behindNginx(t, await server.start()), server.user()]
  const { timestamp } = await call(user, 'GET', '/sync')
  const waiting = call(user, 'GET', `/sync/wait?last_pulled_at=${timestamp}&timeout=300`)
  await call(user, 'POST', `/sync?last_pulled_at=${timestamp}`, complete({ notes: { created: range(5, (i) => ({ id: `n${i}`, body: 'x'.repeat(2 ** 20) })) } }))
  assert.deepEqual(await waiting, { changed: true })
  assert.equal((await call(user, 'GET', `/sync?padding=${'x'.repeat(30_000)}`)).changes.notes.created.length, 5)
})
