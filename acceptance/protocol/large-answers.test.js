// A large pull sets out before it is whole. Whatever becomes of it, a device gets all of it or an error.
const { test, before, after } = require('node:test')
const assert = require('node:assert/strict')
const crypto = require('node:crypto')
const http = require('node:http')
const zlib = require('node:zlib')
const { buffer } = require('node:stream/consumers')
const { CAN_LIMIT_FILES, Server, sleep, sorted } = require('../support/server')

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

  test(`a pull that fails after it has set out cannot be taken for a whole one (${encoding})`, { skip: !CAN_LIMIT_FILES }, async () => {
    const logged = server.log.length
    server.limitFiles(4 * 2 ** 20)
    const answer = await beginPull(encoding)
    while (!server.log.includes('temporary file failed', logged)) await sleep(50)
    const text = String(decode(await buffer(answer)))
    assert.ok(answer.statusCode === 200 && text.startsWith('{"changes"') && !text.includes('"timestamp"'))
    assert.throws(() => JSON.parse(text), SyntaxError)

    server.limitFiles('unlimited')
    assertWhole(decode(await buffer(await beginPull(encoding))))
  })
}

test('an answer unzips to itself at each length around the end of a zipped piece', async () => {
  const other = server.user(), text = async (encoding) => Buffer.from(await (await fetch(`${server.url}/usn/chunk`, {
    method: 'POST', body: JSON.stringify({ after: { [`user:${other.name}`]: 0 } }), headers: { authorization: `Bearer ${other.token}`, 'accept-encoding': encoding },
  })).arrayBuffer())
  const write = (length) => other.write({ notes: { updated: [{ id: 'n', body: 'a'.repeat(length) }] } })
  await write(0)
  const envelope = (await text('identity')).length
  for (const size of [65_536, 65_537, 196_607, 196_608, 196_609, 393_216]) {
    await write(size - envelope)
    const zipped = await text('gzip')
    assert.deepEqual([zipped.length, JSON.parse(zipped).scopes], [size, JSON.parse(await text('identity')).scopes])
  }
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
