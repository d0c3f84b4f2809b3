// What the console and the feed cost on a store of 1,000,000 records, and what a device's sync takes beside the console.
const { unique } = require('../acceptance/support/server')
const { fill, median, percentile, printForEachStore, pull, push, seconds, send, withServer } = require('./harness')

const USERS = 100
const VIEWS = ['overview', 'table?table=notes', 'table?table=tags', 'users', 'search?q=needle', 'user?user=user7', 'commits', 'kept']

async function measure({ port }) {
  for (let i = 0; i < USERS; i++) await fill(port, `user${i}`, 1_000_000 / USERS)
  const get = async (route) => JSON.parse(Buffer.concat(await send(port, 'GET', `/admin/${route}`, 'admin')))
  const millis = async (work) => 1000 * await seconds(work)
  let cursor = (await pull(port, 'phone')).timestamp
  const sync = async () => {
    await push(port, 'phone', cursor, { notes: { created: [{ id: unique('n') }] } })
    cursor = (await pull(port, 'phone', cursor)).timestamp
  }
  const syncs = async () => { const times = []; for (let i = 0; i < 500; i++) times.push(await millis(sync)); return times }
  const figures = { 'overview, counting: ms': await millis(() => get('overview')) }
  for (const route of ['table?table=tags', 'search?q=needle', 'changes?limit=10']) figures[`${route}: ms`] = median([await millis(() => get(route)), await millis(() => get(route)), await millis(() => get(route))])
  await syncs()
  const alone = await syncs()
  let browsing = true
  const browser = (async () => { while (browsing) for (const view of VIEWS) await get(view) })()
  const beside = await syncs().finally(() => { browsing = false; return browser })
  for (const [name, times] of Object.entries({ alone, 'beside the console': beside })) {
    Object.assign(figures, { [`a sync ${name}: p50, ms`]: median(times), [`a sync ${name}: p99, ms`]: percentile(times, 0.99) })
  }
  return figures
}

printForEachStore((store) => withServer(store, measure))
