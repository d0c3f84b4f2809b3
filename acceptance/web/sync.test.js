// Files, backoff and LokiJS in a browser.
const assert = require('node:assert/strict')
const { eventually, range } = require('../support/scenes')
const { browserTests, inEach, lines } = require('./support')

const test = browserTests()
const served = async (user, id) => (await user.request('GET', `/files/notes/${id}/${(await user.all('notes')).find((note) => note.id === id)?.photo}`)).text

test('files that tabs attach while another syncs and sweeps are all uploaded, and open in every tab', async ({ user, browser }) => {
  const [syncing, ...others] = await browser.openTabs(3), ids = range(8, (i) => `n${i}`)
  for (const id of ids) await syncing.create(id)
  await syncing.start()
  await syncing.run(({ sync }) => void setInterval(() => sync.files.upload(), 20))
  await inEach(ids, (id, i) => others[i % 2].attach(id, `photo of ${id}`))
  for (const id of ids) {
    await eventually(async () => assert.equal(await served(user, id), `photo of ${id}`))
    assert.deepEqual(await inEach([syncing, ...others], (tab) => tab.photo(id)), Array(3).fill(`photo of ${id}`))
  }
})

test('tabs that open one file at once download it once, whole', async ({ user, browser }) => {
  const text = range(300_000, (i) => String(i).padStart(8)).join(''), tabs = await browser.openTabs(3)
  await user.write({ notes: { created: [{ id: 'n', photo: 'big' }] } })
  await user.ok('PUT', '/files/notes/n/big', Buffer.from(text))
  await tabs[0].now()
  assert.ok((await inEach(tabs, (tab) => tab.photo('n'))).every((photo) => photo === text))
  assert.equal(browser.requests.filter(({ method, url }) => method === 'GET' && url.startsWith('/files')).length, 3)
})

test('the storage for files writes no Blob, and goes on with those of the first release', async ({ browser }) => {
  const tab = await browser.tab()
  assert.deepEqual(await tab.run(async ({ browserFileStorage }) => {
    const done = (request) => new Promise((resolve) => { request.onsuccess = () => resolve(request.result) })
    const opening = Object.assign(indexedDB.open('old', 1), { onupgradeneeded: () => opening.result.createObjectStore('pieces') })
    const old = await done(opening), pieces = () => old.transaction('pieces', 'readwrite').objectStore('pieces'), storage = browserFileStorage('old')
    for (const [i, text] of ['ab', 'cd'].entries()) await done(pieces().add(new Blob([text]), ['key', i]))
    for (const text of ['ef', '', 'g']) await storage.append('key', new TextEncoder().encode(`_${text}`).subarray(1))
    const kinds = (await done(pieces().getAll())).map((piece) => piece.constructor.name)
    return [kinds.join(), await storage.size('key'), new TextDecoder().decode(await storage.read('key', 3, 5)), await (await fetch(await storage.uri('key', 'text/plain'))).text()]
  }), ['Blob,Blob,ArrayBuffer,ArrayBuffer,ArrayBuffer', 7, 'de', 'abcdefg'])
})

test('a change that one tab sent and the server refused is held and discarded in another', async ({ browser }) => {
  const [syncing, other] = await browser.openTabs(2), held = () => other.run(async ({ sync }) => [sync.status.held, (await sync.held()).length])
  await syncing.start()
  await syncing.create('no id')
  await eventually(async () => assert.deepEqual(await held(), [1, 1]))
  await other.run(async ({ sync }) => sync.discard((await sync.held())[0]))
  await eventually(async () => assert.deepEqual([await syncing.ids(), await syncing.run(({ sync }) => sync.status.held)], [[], 0]))
})

test('a tab that comes online or into view ends the backoff of the one that syncs', async ({ user, browser }) => {
  // No backoff ends by itself.
  await browser.context.addInitScript(() => { Math.random = ((random) => () => (window.isSlow ? 1000 : random()))(Math.random) })
  const [syncing, other] = await browser.openTabs(2)
  await syncing.run(() => { window.isSlow = true })
  for (const tab of [syncing, other]) await tab.start().then(tab.now)
  for (const [id, event] of Object.entries({ a: () => dispatchEvent(new Event('online')), b: () => document.dispatchEvent(new Event('visibilitychange')) })) {
    browser.online = false
    await other.create(id)
    await eventually(async () => assert.equal((await other.status()).state, 'offline'))
    browser.online = true
    await other.run(event)
    await eventually(async () => assert.ok((await user.ids('notes')).includes(id)))
    await eventually(async () => assert.equal((await other.status()).state, 'idle'))
  }
})

test('LokiJS: a second tab gets an error and asks the server nothing, while the first can reload', async ({ browser }) => {
  const [first, second] = [await browser.tab({ loki: true }), await browser.tab({ loki: true })]
  await second.start()
  await assert.rejects(second.now(), /another tab has the LokiJS database/)
  assert.deepEqual([(await second.status()).state, browser.requests], ['failed', []])
  await first.reload()
  await first.now()
})

test('LokiJS: a push whose answer never came is settled after a reload', async ({ user, browser }) => {
  const tab = await browser.tab({ loki: true })
  await tab.now()
  await tab.create('n', { title: 'mine' })
  await tab.autosave()
  await tab.run(({ sync }) => new Promise((stored) => {
    window.fetch = ((fetch) => (url, init) => fetch(url, init).then((answer) => (init.method === 'POST' ? new Promise(() => stored()) : answer)))(window.fetch)
    sync.now()
  }))
  await user.write({ notes: { updated: [{ id: 'n', title: 'later' }] } })
  await tab.reload()
  await tab.now()
  assert.deepEqual(lines(await user.all('notes'), 'title'), ['later'])
})
