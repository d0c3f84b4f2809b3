// Opening, migrating and storing.
const assert = require('node:assert/strict')
const { eventually } = require('../support/scenes')
const { browserTests, lines, sees } = require('./support')

const test = browserTests()

for (const [name, options] of Object.entries({ migrations: {}, addedIn: { fromFile: true } })) {
  test(`a newer tab migrates by ${name}, older ones are told to reload, and none resets the database`, async ({ user, browser }) => {
    const old = await browser.tab({ version: 1 })
    await old.create('n', { title: 'kept' })
    await old.start()
    const newer = await browser.tab(options)
    await newer.update('n', { color: 'red' })
    for (const refused of [() => old.create('m'), old.all, old.now, () => browser.tab({ version: 1 })]) await assert.rejects(refused, /reload the page/)
    assert.equal((await old.status()).state, 'failed')
    await newer.start()
    await eventually(async () => assert.deepEqual(lines(await user.all('notes'), 'title', 'color'), ['kept red']))
    await newer.close()
    await assert.rejects(browser.tab({ version: 1 }), /reload the page/)
    assert.deepEqual(lines(await (await browser.tab()).all(), 'title', 'color'), ['kept red'])
  })
}

test('a version that lacks its migration is refused, and the database stays as it is', async ({ browser }) => {
  const tab = await browser.tab()
  await tab.create('n')
  await tab.reload({ name: 'other' })
  for (const version of [2, 3]) {
    await assert.rejects(tab.run(({ Note, openDatabase, schemaFile: { tables: [notes] } }, version) => openDatabase({
      name: 'notes', modelClasses: [Note], schema: { version, tables: [{ ...notes, columns: [...notes.columns, { name: 'forgotten', type: 'string' }] }] },
    }), version), /no migration or addedIn adds notes.forgotten/)
  }
  await tab.reload()
  assert.deepEqual(await tab.ids(), ['n'])
})

test('one name gives one database, and another name another', async ({ browser }) => {
  const tab = await browser.tab()
  assert.deepEqual(await tab.openAgain({}, { fromFile: true }, { name: '../other / 名前' }), [true, true, false])
})

test('without a private file system it fails, and with persistence refused it does not', async ({ browser }) => {
  await browser.context.addInitScript(() => { navigator.storage.persist = () => Promise.reject(new Error(window.wasAsked = 'refused')) })
  const tab = await browser.tab()
  assert.ok(await tab.run(() => window.wasAsked))
  await tab.run(() => { navigator.storage.getDirectory = undefined })
  await assert.rejects(tab.openAgain({ name: 'other' }), /no private file system/)
})

test('every value comes back as it was written', async ({ browser }) => {
  const tab = await browser.tab(), texts = ['', '\ufeffmark', 'a\0b', '🍉\'"', '007', 'é'.repeat(100_000)], numbers = [0.1 + 0.2, 5e-324, -(2 ** 53) - 2, 1.7e308, 2 ** 40, -1]
  for (const [i, title] of texts.entries()) await tab.create(`n${i}`, { title, count: numbers[i] })
  await tab.reload()
  assert.deepEqual((await tab.all()).map(({ title, count }) => [title, count]), texts.map((title, i) => [title, numbers[i]]))
})

test('sorted queries, counts and single records follow another tab, and a writer can call another', async ({ browser }) => {
  const [writer, reader] = await browser.openTabs(2)
  await writer.create('a', { title: 'a' })
  await reader.run(async ({ Q, notes }) => {
    notes().query(Q.sortBy('id', 'desc')).observe().subscribe((records) => { window.sorted = records.map(({ id }) => id).join() })
    notes().query().observeCount(false).subscribe((count) => { window.count = count })
    notes().findAndObserve('a').subscribe((note) => { window.single = note._raw.title })
  })
  await writer.run(({ database, insert }) => database.write((outer) => outer.callWriter(() => database.write(() => insert('b')))))
  await writer.update('a', { title: 'edited' })
  await eventually(async () => assert.deepEqual(await reader.run(() => [window.sorted, window.count, window.single]), ['b,a', 2, 'edited']))
})

test("an update that was prepared before another tab's write fails, and overwrites nothing", async ({ browser }) => {
  const [early, other] = await browser.openTabs(2)
  await early.create('n')
  await early.keep('n')
  await early.run(({ kept, set }) => void kept.n.prepareUpdate(set({ title: 'early' })))
  await other.update('n', { body: 'other' })
  await assert.rejects(early.run(({ database, kept }) => database.write(() => database.batch(kept.n))), /prepare it within database.write/)
  await early.updateKept('n', { count: 1 })
  assert.deepEqual(lines(await early.all(), 'title', 'body', 'count'), [' other 1'])
})

test('an update of a record that another tab has deleted fails, even if its id is in use again', async ({ browser }) => {
  const [early, other] = await browser.openTabs(2)
  await early.create('n')
  await early.keep('n')
  await early.run(({ kept, set }) => void kept.n.prepareUpdate(set({ title: 'early' })))
  await other.run(({ database, notes }) => database.write(async () => (await notes().find('n')).destroyPermanently()))
  await other.create('n', { title: 'again' })
  await assert.rejects(early.run(({ database, kept }) => database.write(() => database.batch(kept.n))), /changed or deleted/)
  await assert.rejects(early.updateKept('n', {}), /changed or deleted/)
  assert.deepEqual(lines(await early.all(), 'title'), ['again'])
})

test('a tab takes the file over with no network at all', async ({ browser }) => {
  const [first, second] = await browser.openTabs(2)
  await second.page.route('**', (route) => route.abort())
  await first.close()
  await second.create('n')
  assert.deepEqual(await second.ids(), ['n'])
}, { onlyChromium: true })

test("after a logout, the last user's models and drafts cannot reach the next user's database", async ({ browser }) => {
  const [leaving, other] = await browser.openTabs(2)
  await leaving.observe()
  await other.create('settings', { title: 'private' })
  await other.keep('settings')
  await other.run(({ kept, notes, set }) => { kept.drafts = [notes().prepareCreate(set({ title: 'draft' })), notes().prepareCreateFromDirtyRaw({ title: 'draft' })] })
  await other.attach('settings', 'private')
  const photo = await other.run(({ sync }) => sync.files.open({ table: 'notes', id: 'settings', column: 'photo' }))
  await assert.rejects(leaving.logout(), /unsent/)
  await leaving.logout({ force: true })
  await sees(leaving, [])
  await leaving.create('settings', { title: 'next' })
  await assert.rejects(other.run(({ database, kept }) => database.write(() => kept.settings.markAsDeleted())), /emptied/)
  for (const i of [0, 1]) await assert.rejects(other.run(({ database, kept }, i) => database.write(() => database.batch(kept.drafts[i])), i), /emptied/)
  await assert.rejects(other.run((_, url) => fetch(url), photo))
  await other.update('settings', { body: 'works' })
  await sees(leaving, ['next'])
})
