// Tabs that the browser freezes, keeps for its back button or crashes, and a disk that is full.
const assert = require('node:assert/strict')
const { randomBytes } = require('node:crypto')
const { eventually } = require('../support/scenes')
const { sleep } = require('../support/server')
const { browserTests, lines, sees } = require('./support')

const test = browserTests(), CHROMIUM = { onlyChromium: true }
const devtools = (tab) => tab.page.context().newCDPSession(tab.page)

/** Returns the function that resumes it. */
async function freeze(tab) {
  const session = await devtools(tab)
  // Playwright makes each page visible, and a visible one is never frozen. So it gets the event, and then stands still.
  await tab.page.evaluate(() => document.dispatchEvent(new Event('freeze')))
  await session.send('Debugger.enable')
  await session.send('Debugger.pause')
  return async () => {
    await session.send('Debugger.disable')
    await tab.page.evaluate(() => document.dispatchEvent(new Event('resume')))
  }
}

/** Reads the note `n`, and writes it once `finishWrite` is called. */
const beginWrite = (tab) => tab.run(({ database, notes, set }) => new Promise((begun) => {
  window.outcome = database.write(async () => {
    const note = await notes().find('n')
    await new Promise((resolve) => begun(void (window.finish = resolve)))
    await note.update(set({ body: 'interrupted' }))
  }).then(() => 'stored', ({ code }) => code)
}))
const finishWrite = (tab) => tab.run(() => window.finish() ?? window.outcome)

for (const [role, index] of Object.entries({ 'that has the file and syncs': 0, 'that has neither': 1 })) {
  test(`a frozen tab ${role} holds nobody up, and its interrupted write fails and leaves no trace`, async ({ user, browser }) => {
    const tabs = await browser.openTabs(2), [frozen, other] = [tabs[index], tabs[1 - index]]
    for (const tab of tabs) await tab.observe().then(tab.start)
    await frozen.create('n', { title: 'old' })
    await beginWrite(frozen)
    const resume = await freeze(frozen)
    await other.update('n', { title: 'new' })
    await other.create('o', { title: 'other' })
    await eventually(async () => assert.deepEqual(lines(await user.all('notes'), 'title'), ['new', 'other']))
    await resume()
    assert.equal(await finishWrite(frozen), 'interrupted')
    await sees(frozen, ['new', 'other'])
    await other.close()
    await frozen.update('n', { count: 1 })
    await eventually(async () => assert.deepEqual(lines(await user.all('notes'), 'title', 'body', 'count'), ['new  1', 'other  0']))
  }, CHROMIUM)
}

test('a tab that slept through more writes than are logged catches up, and one that slept through a logout stops', async ({ user, browser }) => {
  const [other, frozen] = await browser.openTabs(2)
  await frozen.observe()
  for (const id of ['a', 'b']) await frozen.create(id, { title: id })
  let resume = await freeze(frozen)
  await other.delete('a')
  await other.update('b', { title: 'edited' })
  await other.create('c', { title: 'c' })
  await other.run(({ database }) => Promise.all(Array.from({ length: 1100 }, (_, i) => database.localStorage.set('key', i))))
  await resume()
  await sees(frozen, ['edited', 'c'])

  await frozen.start()
  await eventually(async () => assert.deepEqual(await user.ids('notes'), ['b', 'c']))
  resume = await freeze(frozen)
  await other.logout({ force: true })
  await resume()
  await sees(frozen, [])
  await frozen.create('d')
  await sleep(2000)
  assert.deepEqual([await frozen.ids(), await user.ids('notes')], [['d'], ['b', 'c']])
}, CHROMIUM)

test('a tab in the back-forward cache holds nobody up, and is current when it returns', async ({ browser }) => {
  const [cached, other] = await browser.openTabs(2)
  await cached.observe()
  await cached.create('n', { title: 'old' })
  await beginWrite(cached)
  await cached.page.goto(`${browser.origin}/?elsewhere`)
  await other.update('n', { title: 'new' })
  await cached.page.goBack({ waitUntil: 'commit' })
  // Only a page that was kept still has its observer.
  await sees(cached, ['new'])
  assert.equal(await finishWrite(cached), 'interrupted')
  assert.deepEqual(lines(await other.all(), 'title', 'body'), ['new '])
}, CHROMIUM)

test('when the tab with the file crashes in a write, the others go on', async ({ browser }) => {
  const [crashing, other] = await browser.openTabs(2)
  await crashing.create('n')
  await crashing.beginWrite()
  const written = other.increment('n', 3)
  devtools(crashing).then((session) => session.send('Page.crash')).catch(() => {})
  await written
  assert.deepEqual(lines(await other.all(), 'count'), ['3'])
}, CHROMIUM)

test('a full disk fails the write, says so, and loses nothing', async ({ browser }) => {
  const [holder, tab] = await browser.openTabs(2), session = await devtools(tab)
  await tab.create('n', { title: 'kept' })
  await session.send('Storage.overrideQuotaForOrigin', { origin: browser.origin, quotaSize: 1 })
  await assert.rejects(tab.update('n', { title: 'lost', body: 'x'.repeat(20_000_000) }), /the disk is full/)
  assert.deepEqual(lines(await tab.all(), 'title'), ['kept'])
  await session.send('Storage.overrideQuotaForOrigin', { origin: browser.origin })
  await tab.update('n', { count: 1 })
  await holder.close()
  await tab.reload()
  assert.deepEqual(lines(await tab.all(), 'title', 'count'), ['kept 1'])
}, CHROMIUM)

test('once records have filled the disk, a file is refused for that reason, and a forced logout still works', async ({ browser }) => {
  const tab = await browser.tab()
  await (await devtools(tab)).send('Storage.overrideQuotaForOrigin', { origin: browser.origin, quotaSize: 6_000_000 })
  await assert.rejects(async () => { for (let i = 0; i < 100; i++) await tab.create(`n${i}`, { body: 'x'.repeat(200_000) }) }, /the disk is full/)
  await assert.rejects(tab.attach('n0', randomBytes(4_000_000).toString('hex')), /the disk is full/)
  await tab.logout({ force: true })
  await tab.create('next')
  await tab.reload()
  assert.deepEqual(await tab.ids(), ['next'])
}, CHROMIUM)

test('a freeze during an attach fails it, blocks no other tab, and leaves no bytes', async ({ browser }) => {
  const [other, frozen] = await browser.openTabs(2)
  await other.create('n')
  await frozen.run(({ fileStorage, sync }) => new Promise((begun) => {
    const { append } = fileStorage
    fileStorage.append = (key, bytes) => {
      window.key = key
      return append(key, bytes).then(() => new Promise((resolve) => begun(void (window.finish = resolve)))).then(() => { fileStorage.append = append })
    }
    window.outcome = sync.files.attach({ table: 'notes', id: 'n', column: 'photo' }, new Blob([new Uint8Array(9_000_000)])).then(() => 'stored', ({ code }) => code)
  }))
  const resume = await freeze(frozen)
  await other.logout({ force: true })
  await resume()
  assert.notEqual(await finishWrite(frozen), 'stored')
  assert.equal(await frozen.run(({ fileStorage }) => fileStorage.size(window.key)), null)
}, CHROMIUM)
