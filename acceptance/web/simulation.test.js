// Three tabs write while they sync, are reloaded and closed, and their browser is killed. SEEDS says how many seeds run from FIRST on.
// A seed fixes the choices, but not their timing.
const assert = require('node:assert/strict')
const { eventually, range } = require('../support/scenes')
const { sleep } = require('../support/server')
const { generator } = require('../support/simulation')
const { browserTests, inEach } = require('./support')

const test = browserTests(), ROUNDS = 6

/** Each write adds a note and counts it in the note `all`, in one batch. The console reports a write as it resolves. */
function writeUntilStopped({ database, notes, set }, prefix) {
  window.writing = (async () => {
    for (let i = 0; !window.isStopped; i++) {
      window.last = `${prefix}-${i}`
      await database.write(async () => {
        const all = await notes().find('all'), count = all._raw.count + 1
        await database.batch(all.prepareUpdate(set({ count })), notes().prepareCreateFromDirtyRaw({ id: window.last, count }))
      })
      console.log(`resolved ${window.last}`)
      await new Promise((resolve) => setTimeout(resolve, i % 20))
    }
  })()
  // A page that is left refuses its write, which must then not be stored. In a tab that stays, the refusal fails the test at its end.
  window.writing.catch((error) => console.log(error.code === 'interrupted' ? `refused ${window.last}` : `failed ${error.message}`))
}

for (const seed of range(Number(process.env.SEEDS || 2), (i) => Number(process.env.FIRST || 1) + i)) {
  test(`no resolved write is lost, and none counts twice, seed ${seed}`, async ({ user, browser }) => {
    const random = generator(seed * 7919), told = { resolved: [], refused: [], failed: [] }
    let starts = 0
    const begin = async (tab) => {
      await tab.start()
      await tab.run(writeUntilStopped, `w${++starts}`)
      return tab
    }
    const open = async () => {
      const tab = await browser.tab()
      tab.page.on('console', (message) => message.text().replace(/^(resolved|refused|failed) (.*)/, (_, what, rest) => told[what].push(rest)))
      return tab
    }
    const openAll = () => Promise.all(range(3, open))
    let tabs = await openAll()
    await tabs[0].create('all')
    await inEach(tabs, begin)
    for (let round = 0; round < ROUNDS; round++) {
      await sleep(random(600))
      const [action, index] = [random(5), random(3)]
      browser.online = random(4) > 0
      if (action < 2) await tabs[index].reload().then(() => begin(tabs[index]))
      else if (action < 4) tabs[index] = await tabs[index].close().then(open).then(begin)
      else tabs = await inEach(await browser.kill().then(openAll), begin)
    }
    await inEach(tabs, (tab) => tab.run(() => Object.assign(window, { isStopped: true }).writing))
    browser.online = true
    await eventually(tabs[0].now)

    const notes = await user.all('notes'), added = notes.filter(({ id }) => id !== 'all'), ids = new Set(added.map(({ id }) => id))
    assert.ok(told.resolved.length > ROUNDS)
    assert.deepEqual([told.failed, told.resolved.filter((id) => !ids.has(id)), told.refused.filter((id) => ids.has(id))], [[], [], []])
    assert.deepEqual(added.map(({ count }) => count).sort((a, b) => a - b), range(notes.find(({ id }) => id === 'all').count, (i) => i + 1))
    await inEach(tabs, (tab) => eventually(async () => assert.deepEqual(await tab.all(), notes)))
  })
}
