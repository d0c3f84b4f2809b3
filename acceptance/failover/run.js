// Breaks nodes and PostgreSQL under load, and checks every acknowledged push afterwards: node acceptance/failover/run.js
const test = require('node:test')
const assert = require('node:assert/strict')
const { spawn } = require('node:child_process')
const { once } = require('node:events')
const fs = require('node:fs')
const path = require('node:path')
const { Cluster, folder, unprivileged } = require('./cluster')

const PORT = Number(process.env.FAILOVER_PORT || 25432)
process.env.TEST_POSTGRES = `postgres://postgres@127.0.0.1:${PORT}/postgres`
const { Server, freePort, unique, sleep } = require('../support/server')
const { Relay } = require('../support/relay')
const { JavaDevice } = require('../support/java-device')

async function until(done, what) {
  for (let tries = 0; tries < 600; tries++) {
    if (await done()) return
    await sleep(100)
  }
  assert.fail(`gave up waiting for ${what}`)
}

/** Runs a scene on a primary and two nodes. `prepare` comes before the nodes start. */
const scene = (name, play, prepare = () => {}) => test(name, async (t) => {
  const [primary, standby, server] = [new Cluster().create(PORT), new Cluster(), new Server()]
  try {
    await server.createDatabase()
    const stage = { t, primary, standby, server, user: server.user() }
    await prepare(stage)
    await server.start()
    await play(stage)
  } finally {
    await server.stop('SIGKILL')
    for (const cluster of [standby, primary]) cluster.destroy()
    fs.rmSync(server.dir, { recursive: true })
  }
})

/** Pushes pairs of records from four connections, until `breakIt` is done and pushes succeed again. */
async function underLoad({ t, user }, breakIt) {
  const cursor = await user.cursor()
  const acknowledged = []
  let running = true
  const writers = Array.from({ length: 4 }, async () => {
    for (let i = 0; running && i < 20_000; i++) {
      const id = unique('n')
      const answer = await user.push(cursor, { notes: { created: [{ id }] }, labels: { created: [{ id }] } }).catch(() => null)
      if (answer?.status === 200) acknowledged.push(id)
      else await sleep(20)
    }
  })
  try {
    await until(() => acknowledged.length >= 200, 'the load')
    await breakIt()
    const before = acknowledged.length
    await until(() => acknowledged.length >= before + 200, 'pushes to succeed again')
  } finally {
    running = false
    await Promise.all(writers)
  }
  t.diagnostic(`${acknowledged.length} pushes acknowledged`)
  return acknowledged
}

async function assertAllStored(user, acknowledged) {
  await until(() => user.pull().catch(() => null), 'a pull')
  const stored = new Set(await user.ids('notes'))
  assert.deepEqual([acknowledged.filter((id) => !stored.has(id)), await user.ids('labels')], [[], [...stored]])
}

const healthy = (server) => until(async () => (await Promise.all(server.ports.map((port) => fetch(`http://127.0.0.1:${port}/health`)))).every((r) => r.ok), 'the nodes')

scene('kill -9 of a node', async (stage) => {
  const acknowledged = await underLoad(stage, () => stage.server.processes[0].kill('SIGKILL'))
  await stage.server.stop()
  await stage.server.start()
  await assertAllStored(stage.user, acknowledged)
})

scene('kill -9 of the database', async (stage) => {
  const { t, primary, server, user } = stage
  await assertAllStored(user, await underLoad(stage, async () => {
    primary.kill()
    for (const route of ['/sync', '/health']) {
      const began = Date.now()
      const { status, headers } = await user.request('GET', route)
      t.diagnostic(`${route} answered after ${Date.now() - began} ms`)
      assert.deepEqual([status, headers.get('retry-after')], [503, '1'])
    }
    primary.start()
    await healthy(server)
  }))
})

async function followSynchronously({ primary, standby }) {
  standby.follow(primary, await freePort())
  primary.sql("alter system set synchronous_standby_names = '*'")
  primary.sql('select pg_reload_conf()')
  await until(() => primary.sql('select sync_state from pg_stat_replication') === 'sync', 'the standby')
}

scene('promotion of a synchronous standby', async (stage) => {
  const { primary, standby, server, user } = stage
  await assertAllStored(user, await underLoad(stage, async () => {
    primary.kill()
    standby.takeOver(PORT)
    await healthy(server)
  }))
}, followSynchronously)

scene('a failover that leaves the old connections silent', async (stage) => {
  const { t, primary, standby, server, user, relay } = stage
  await assertAllStored(user, await underLoad(stage, async () => {
    relay.silence()
    const began = Date.now()
    primary.kill()
    standby.takeOver(PORT)
    await healthy(server)
    t.diagnostic(`both nodes were healthy again after ${Date.now() - began} ms`)
  }))
}, async (stage) => {
  await followSynchronously(stage)
  stage.relay = await Relay.before(stage.t, stage.server)
})

scene('a URL with two hosts, the standby first', async (stage) => {
  const { primary, standby, server, user } = stage
  await assertAllStored(user, await underLoad(stage, async () => {
    primary.kill()
    standby.promote()
    await healthy(server)
  }))
}, async (stage) => {
  await followSynchronously(stage)
  stage.server.db = stage.server.db.replace('@', `@127.0.0.1:${stage.standby.port},`)
})

scene('a node on a standby is unhealthy until that is promoted', async ({ primary, standby, server, user }) => {
  await user.write({ notes: { created: [{ id: 'n' }] } })
  standby.follow(primary, await freePort())
  primary.stop()
  standby.stop()
  standby.start(PORT)
  await until(async () => /read-only/.test((await user.request('GET', '/health')).text), 'the reason')
  assert.equal((await user.request('GET', '/health')).status, 503)
  standby.promote()
  await healthy(server)
  assert.deepEqual(await user.ids('notes'), ['n'])
})

scene('promotion of a lagging standby, after which Java devices give back what it lost', async (stage) => {
  const { t, primary, standby, server } = stage
  const devices = ['usn', 'watermelon'].map((protocol) => new JavaDevice(server.user(), protocol))
  standby.follow(primary, await freePort()).stop()
  const acknowledged = []
  for (const device of devices) {
    acknowledged.push(await underLoad({ t, user: device.user }, () => {}))
    await device.sync()
  }
  await underLoad(stage, async () => {
    primary.kill()
    standby.start().takeOver(PORT)
    await healthy(server)
  })
  for (const [i, device] of devices.entries()) {
    assert.deepEqual(await device.user.ids('notes'), [], 'the standby was to lose these')
    await device.sync()
    await assertAllStored(device.user, acknowledged[i])
  }
})

test('the acceptance suite through PgBouncer in transaction mode', async () => {
  const [primary, dir, port] = [new Cluster().create(PORT), folder(), await freePort()]
  fs.writeFileSync(path.join(dir, 'users'), '"postgres" ""\n')
  // Idle connections close quickly, so that the suite can copy a database as its backup.
  fs.writeFileSync(path.join(dir, 'ini'), `[databases]\n* = host=127.0.0.1 port=${PORT}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${port}
unix_socket_dir =\nauth_type = trust\nauth_file = ${dir}/users\npool_mode = transaction\nserver_idle_timeout = 1\nignore_startup_parameters = extra_float_digits\n`)
  const pooler = spawn('pgbouncer', [path.join(dir, 'ini')], { ...unprivileged, env: { PATH: `${process.env.PATH}:/usr/sbin` }, stdio: 'ignore' })
  try {
    const files = ['protocol/watermelon', 'protocol/stock-client', 'access/sharing', 'protocol/parameters', 'protocol/usn', 'server/recovery', 'java/sync', 'linked/sync', 'linked/rows', 'linked/pushes']
      .map((name) => path.join(__dirname, '..', `${name}.test.js`))
    const env = { ...process.env, TEST_POSTGRES: `postgres://postgres@127.0.0.1:${port}/postgres` }
    const run = (some, more) => once(spawn('node', ['--test', '--test-reporter=spec', ...some], { env: { ...env, ...more }, stdio: 'inherit' }), 'exit')
    assert.deepEqual(await run(files), [0, null])
    assert.deepEqual(await run([path.join(__dirname, '../linked/sync.test.js')], { SUIKA_PG_SCHEMA: 'sync' }), [0, null])
  } finally {
    pooler.kill()
    primary.destroy()
    fs.rmSync(dir, { recursive: true })
  }
})
