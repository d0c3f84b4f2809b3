// A large pull sets out before it is whole. Whatever becomes of it, a device gets all of it or an error.
const { test, before, after } = require('node:test')
const assert = require('node:assert/strict')
const crypto = require('node:crypto')
const http = require('node:http')
const zlib = require('node:zlib')
const { buffer } = require('node:stream/consumers')
const { CAN_LIMIT_FILES, Server, sleep, sorted } = require('./support/server')

const server = new Server({ args: ['--max-requests-per-user', '4'] })
const user = server.user()
const notes = Array.from({ length: 4000 }, (_, i) => ({ id: `n${i}`, body: crypto.randomBytes(4000).toString('base64') }))
before(async () => {
  await server.start()
  await user.write({ notes: { created: notes }, tags: { created: [{ id: 't' }] } })
})
after(() => server.destroy())

/** Resolves with the answer's head. Its body is not read until the test reads it. */
const beginPull = (encoding) => new Promise((resolve, reject) => {
  http.get(`${server.url}/sync`, { agent: false, headers: { authorization: `Bearer ${user.token}`, 'accept-encoding': encoding } }, resolve).on('error', reject)
})

function assertWhole(json) {
  const { changes, timestamp } = JSON.parse(json)
  assert.deepEqual(sorted(changes.notes.created.map(({ id, body }) => ({ id, body }))), sorted(notes))
  assert.ok(changes.tags.created.length === 1 && timestamp > 0)
}

for (const [encoding, decode] of [['identity', (bytes) => bytes], ['gzip', zlib.gunzipSync]]) {
  test(`a quick reader and a slow one get the whole answer (${encoding})`, async () => {
    for (const pause of [0, 1000]) {
      const answer = await beginPull(encoding)
      await sleep(pause)
      assertWhole(decode(await buffer(answer)))
    }
  })
}

test('a pull that fails after it has set out cannot be taken for a whole one', { skip: !CAN_LIMIT_FILES }, async () => {
  server.limitFiles(4 * 2 ** 20)
  const answer = await beginPull('identity')
  while (!server.log.includes('temporary file failed')) await sleep(50)
  const text = String(await buffer(answer))
  assert.ok(answer.statusCode === 200 && text.startsWith('{"changes"') && !text.includes('"timestamp"'))
  assert.throws(() => JSON.parse(text), SyntaxError)

  server.limitFiles('unlimited')
  assertWhole(await buffer(await beginPull('identity')))
})

test('pulls that are abandoned do not count against the user', async () => {
  let abandoned = 0
  for (let tries = 0; abandoned < 20 && tries < 300; tries++) {
    const answer = await beginPull(abandoned < 10 ? 'gzip' : 'identity')
    answer.destroy()
    if (answer.statusCode === 200) abandoned++
    else await sleep(100)
  }
  assert.equal(abandoned, 20)
})
