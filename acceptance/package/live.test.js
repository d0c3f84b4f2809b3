// The JavaScript package: live sync, its status, and what it needs of its runtime.
const test = require('node:test')
const assert = require('node:assert/strict')
const fs = require('node:fs')
const { createRequire } = require('node:module')
const vm = require('node:vm')
const { serverForFile, sleep } = require('../support/server')
const { Device } = require('../support/device')
const { Phone, isPush, offline, onPush } = require('../support/phone')
const { eventually, range } = require('../support/scenes')

const server = serverForFile()

function started(t, phone) {
  phone.client.start()
  t.after(() => phone.client.stop())
  return phone
}

/** Loads the package with these values in place of the globals of the same names. */
function loadWith(globals, file = require.resolve('suika-watermelon'), loaded = new Map()) {
  if (!loaded.has(file)) {
    const host = createRequire(file)
    const load = (name) => (name.startsWith('.') ? loadWith(globals, host.resolve(name), loaded) : host(name))
    vm.compileFunction(fs.readFileSync(file, 'utf8'), ['exports', 'require', ...Object.keys(globals)])(loaded.set(file, {}).get(file), load, ...Object.values(globals))
  }
  return loaded.get(file)
}

test('it needs no more of its runtime than Hermes has, and stop() leaves no timer and no request', async (t) => {
  const absent = ['crypto', 'AbortSignal', 'URL', 'URLSearchParams', 'Buffer', 'process', 'globalThis', 'atob', 'TextEncoder', 'TextDecoder', 'structuredClone', 'queueMicrotask']
  const [timers, open, user] = [new Set(), new Set(), server.user()]
  const { createSync } = loadWith({
    ...Object.fromEntries(absent.map((name) => [name, undefined])),
    fetch(url, options) {
      const request = { url, signal: options.signal }
      open.add(request)
      return fetch(url, options).finally(() => open.delete(request))
    },
    setTimeout(run, millis) {
      const timer = setTimeout(() => { timers.delete(timer); run() }, millis)
      return timers.add(timer) && timer
    },
    clearTimeout: (timer) => { timers.delete(timer); clearTimeout(timer) },
  })
  const device = new Device(user), client = createSync({ database: device.db, url: `${server.url}/`, token: () => user.token })
  t.after(() => client.stop())
  client.start()
  await device.create('notes', { id: 'mine' })
  await user.write({ notes: { created: [{ id: 'theirs' }] } })
  await eventually(async () => assert.deepEqual([await user.ids('notes'), await device.ids('notes')], [['mine', 'theirs'], ['mine', 'theirs']]))
  // A wait stays open through a sync, so it need not be the newest request.
  await eventually(async () => { await sleep(500); assert.deepEqual([...open].map(({ url }) => new URL(url).pathname), ['/sync/wait']) })
  const [wait] = open
  await device.create('notes', { id: 'too-late' })
  assert.equal(timers.size, 2)
  await client.stop()
  assert.deepEqual([timers.size, wait.signal.aborted, client.status.state], [0, true, 'idle'])
})

test('it loads through import', async () => {
  assert.equal((await import('suika-watermelon')).createSync, require('suika-watermelon').createSync)
})

test('a burst of edits is one push, and a quiet app only waits', async (t) => {
  const urls = []
  const phone = started(t, new Phone(server.user(), { fetch: (url, options) => urls.push(isPush(url, options) ? 'push' : url) && fetch(url, options) }))
  await eventually(() => assert.match(urls.at(-1), /wait/))
  await Promise.all(range(5, (i) => phone.create('notes', { id: `n${i}` })))
  await eventually(async () => assert.equal((await phone.user.ids('notes')).length, 5))
  await eventually(async () => {
    const { length } = urls
    await sleep(1500)
    assert.deepEqual([urls.length, urls.filter((url) => url === 'push').length], [length, 1])
  })
})

test('it backs off for as long as Retry-After asks, whatever is edited, and start() tries at once', async (t) => {
  let [isBusy, requests] = [true, 0]
  const busy = () => Response.json({ error: 'unavailable', message: 'busy' }, { status: 503, headers: { 'retry-after': '600' } })
  const phone = started(t, new Phone(server.user(), { fetch: async (...call) => (++requests && isBusy ? busy() : fetch(...call)) }))
  await eventually(() => assert.equal(phone.client.status.error?.code, 'unavailable'))
  await phone.create('notes', { id: 'n' })
  await sleep(2500)
  assert.deepEqual([requests, phone.client.status.state], [1, 'failed'])
  isBusy = false
  phone.client.start()
  await eventually(async () => assert.deepEqual([await phone.user.ids('notes'), phone.client.status.error], [['n'], null]))
})

test('it comes back by itself after being offline', async (t) => {
  let isOnline = false
  const phone = started(t, new Phone(server.user(), { fetch: (...call) => (isOnline ? fetch(...call) : offline()) }))
  await phone.create('notes', { id: 'n' })
  await eventually(() => assert.equal(phone.client.status.state, 'offline'))
  isOnline = true
  await eventually(async () => assert.deepEqual(await phone.user.ids('notes'), ['n']))
})

test('the status is frozen, the same object until it changes, and counts each page', async () => {
  const phone = new Phone(server.user(), { pageSize: 2 }), seen = []
  await phone.user.write({ notes: { created: range(3, (i) => ({ id: `n${i}` })) } })
  const { subscribe } = phone.client
  const unsubscribe = subscribe(() => seen.push(phone.client.status))
  await phone.sync()
  assert.deepEqual(seen.map(({ state, progress }) => `${state} ${progress?.pulled}`), ['syncing 0', 'syncing 2', 'syncing 3', 'idle undefined'])
  assert.ok(phone.client.status === seen.at(-1) && seen.every(Object.isFrozen))
  unsubscribe()
  await phone.sync()
  const { lastSyncedAt } = phone.client.status
  phone.restart()
  await eventually(() => assert.deepEqual([seen.length, phone.client.status.lastSyncedAt], [4, lastSyncedAt]))
})

test('two clients on one database take turns, and a logout by one stops both', async (t) => {
  let [running, most] = [0, 0]
  const counting = async (url, options) => {
    if (url.includes('wait')) return fetch(url, options)
    most = Math.max(most, ++running)
    await sleep(10)
    return fetch(url, options).finally(() => running--)
  }
  const phone = new Phone(server.user(), { fetch: counting }), first = started(t, phone).client
  phone.restart({ fetch: counting })
  await phone.create('notes', { id: 'n' })
  await Promise.all([first.now(), phone.sync(), first.now(), phone.sync()])
  await phone.client.logout()
  await phone.user.write({ notes: { created: [{ id: 'later' }] } })
  await sleep(1000)
  assert.deepEqual([most, await phone.ids('notes'), first.status.lastSyncedAt], [1, [], null])
})

test('stop() ends a push that hangs, and loses nothing', async () => {
  let reached
  const pushing = new Promise((resolve) => { reached = resolve })
  const phone = new Phone(server.user(), { fetch: onPush(() => new Promise(reached)) })
  await phone.create('notes', { id: 'n' })
  const failed = assert.rejects(phone.sync(), { code: 'offline' })
  await pushing
  await Promise.all([phone.client.stop(), failed])
  assert.deepEqual([phone.client.status.state, phone.client.status.error, (await phone.restart().sync()).pushed], ['idle', null, 1])
})
