// Metrics and the log. Both belong to one node, so every request here goes to the same one.
process.env.TEST_NODES = '1'
const test = require('node:test')
const assert = require('node:assert/strict')
const { serverForFile, sleep } = require('../support/server')

const server = serverForFile()

test('metrics count requests by route and status, rejected changes and dropped columns', async () => {
  const user = server.user()
  const cursor = await user.cursor()
  await user.push(cursor, { notes: { created: [{ id: 'a', typo: 1 }, { id: 'b' }] } })
  await user.push(cursor, { notes: { deleted: ['a', 'b'] } })
  await user.request('GET', `/${user.name}`)
  const { text } = await server.admin.request('GET', '/admin/metrics')
  for (const line of [
    'suika_requests_seconds_count{route="POST /sync",status="200"} 1',
    'suika_requests_seconds_bucket{route="POST /sync",status="409",le="+Inf"} 1',
    'suika_requests_seconds_count{route="none",status="404"} 1',
    'suika_rejected_changes_total{error="conflict"} 2.0',
    'suika_unknown_columns_total{table="notes"} 1.0',
    'suika_queued_writes 0.0',
    'suika_waiting_devices 0.0',
  ]) assert.ok(text.split('\n').includes(line), `${line} in\n${text}`)
  assert.equal((await fetch(`${server.url}/admin/metrics`)).status, 401)
})

test('each failed request logs one line with its user and cause, and neither token nor contents', async () => {
  const user = server.user('line\nbreak')
  await user.write({ notes: { created: [{ id: 'n', title: 'secret' }] } })
  await user.push(1, { notes: { updated: [{ id: 'n', title: 'secret 2' }] } })
  await user.request('POST', '/usn/changes', { changes: [{ table: 'notes', id: 'n', record: { title: 'secret 3' } }] })
  await user.request('GET', '/sync?limit=x')
  for (let tries = 0; tries < 200 && !server.log.includes('limit must'); tries++) await sleep(50)
  assert.deepEqual(server.log.split('\n').filter((line) => line.includes('break')).map((line) => line.slice(line.indexOf('"'))), [
    '"POST /sync" by "line\\u000abreak": conflict: notes/n changed on the server since it was last pulled',
    '"POST /usn/changes" by "line\\u000abreak": conflict: notes/n changed on the server since it was last pulled',
    '"GET /sync" by "line\\u000abreak": 400 limit must be a whole number, not "x"',
  ])
  assert.ok(!server.log.includes('secret') && !server.log.includes(user.token))
})
