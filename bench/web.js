// openDatabase beside WatermelonDB's LokiJS adapter, in Chromium, with the page of acceptance/web. Each run has a new profile.
const assert = require('node:assert/strict')
const path = require('node:path')
const { Server } = require('../acceptance/support/server')
const { Browser, PAGE, serve } = require('../acceptance/web/support')
const { median, print, seconds } = require('./harness')
const { notes } = require('./notes')

const [RECORDS, RUNS] = [100_000, 5]

/** From the start of the navigation. */
async function firstQuery(options) {
  await window.app.open(options)
  const { Q, notes } = window.parts(), first = await notes().query(Q.take(50)).fetch()
  return { ms: performance.now(), found: first.length }
}

async function measure(origin, user, loki) {
  const browser = Object.assign(new Browser(origin, user), { url: user.server.url })
  await browser.launch()
  const tab = await browser.tab({ loki }), { page } = tab
  const first_sync_s = await seconds(tab.now)
  await page.reload()
  const { ms, found } = await page.evaluate(firstQuery, { url: browser.url, token: tab.token, loki })
  const session = await browser.context.newCDPSession(page)
  await session.send('HeapProfiler.collectGarbage')
  const { usedSize } = await session.send('Runtime.getHeapUsage')
  assert.deepEqual([found, await tab.run(({ notes }) => notes().query().fetchCount())], [50, RECORDS])
  await browser.context.close()
  return { first_query_ms: ms, heap_mb: usedSize / 1e6, first_sync_s }
}

async function main() {
  const server = new Server({ schema: path.join(PAGE, 'schema.json') }), site = await serve(path.join(server.dir, 'page'))
  try {
    server.env.SUIKA_CORS_ORIGIN = site.origin
    const user = (await server.start()).user(), pairs = []
    for (let done = 0; done < RECORDS; done += 10_000) await user.write({ notes: { created: notes(10_000).map(({ id, title, body, position }) => ({ id, title, body, count: position })) } })
    while (pairs.length < RUNS) pairs.push([await measure(site.origin, user, true), await measure(site.origin, user, false)])
    print(Object.fromEntries(Object.keys(pairs[0][0]).map((figure) => {
      const of = (take) => median(pairs.map(([loki, sqlite]) => take(loki[figure], sqlite[figure])))
      return [figure, { loki: of((loki) => loki), sqlite: of((_, sqlite) => sqlite), ratio: of((loki, sqlite) => sqlite / loki) }]
    })))
  } finally {
    await Promise.all([site.close(), server.destroy()])
  }
}

main()
