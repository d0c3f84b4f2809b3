// Requests as apps written for other backends send them.
const test = require('node:test')
const assert = require('node:assert/strict')
const { serverForFile, complete } = require('../support/server')

const server = serverForFile()

test('a migration in bracket form is honoured', async () => {
  const user = server.user()
  await user.write({ labels: { created: [{ id: 'urgent' }] } })
  const { changes } = await user.pull(await user.cursor(), '&migration%5Bfrom%5D=1&migration%5Btables%5D%5B0%5D=labels')
  assert.equal(changes.labels.created.length, 1)
})

test('a misnamed cursor is not taken for a first sync', async () => {
  const user = server.user()
  const { status, body } = await user.request('GET', `/sync?lastPulledVersion=${await user.cursor()}`)
  assert.equal(status, 400)
  assert.match(body.message, /lastPulledVersion.*last_pulled_at|last_pulled_at.*lastPulledVersion/)
})

test('the routes and bodies that apps already use work', async () => {
  const user = server.user()
  const { timestamp } = await user.ok('GET', '/sync/pull?last_pulled_at=0')
  await user.ok('POST', '/sync/push', { changes: complete({ notes: { created: [{ id: 'n' }] } }), last_pulled_at: String(timestamp), schemaVersion: 2 })
  const { changes } = await user.ok('POST', '/sync/pull', { lastPulledAt: null, schemaVersion: 2, migration: null })
  assert.equal(changes.notes.created.length, 1)
  assert.equal((await user.request('POST', '/sync', { lastPulledAt: timestamp })).status, 400)
})

test('the root says what this server is, to anyone', async () => {
  assert.equal((await (await fetch(server.url)).json()).name, 'Suika')
})
