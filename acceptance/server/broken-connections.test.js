// Devices that vanish in the middle of a request cost others nothing, and keep none of their user's slots.
const test = require('node:test')
const assert = require('node:assert/strict')
const { once } = require('node:events')
const net = require('node:net')
const { serverForFile, sleep } = require('../support/server')
const { eventually, range } = require('../support/scenes')

const SLOTS = 8
const server = serverForFile({ args: ['--max-requests-per-user', String(SLOTS)] })

function begin(user, line, rest) {
  const socket = net.connect(new URL(server.url).port, '127.0.0.1').on('error', () => {})
  socket.write(`${line} HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer ${user.token}\r\n${rest}`)
  return socket
}

const ENDINGS = [(socket) => socket.destroy(), (socket) => socket.resetAndDestroy(), (socket) => socket.end().resume()]

/** Breaks requests of one user while another syncs, and then has the first use all their slots. */
async function breakRepeatedly(user, breakOne) {
  const other = server.user()
  await other.write({ notes: { created: range(100, (i) => ({ id: `n${i}`, body: 'x'.repeat(100) })) } })
  for (let round = 0; round < 3 * SLOTS; round++) {
    await breakOne(ENDINGS[round % ENDINGS.length])
    assert.deepEqual(await Promise.all(range(4, async () => (await other.ids('notes')).length)), [100, 100, 100, 100])
  }
  await eventually(async () => {
    const held = range(SLOTS, () => begin(user, 'POST /sync?last_pulled_at=1', 'Content-Length: 2\r\n\r\n{'))
    const answers = held.map(async (socket) => String((await once(socket, 'data'))[0]).slice(9, 12))
    await sleep(200)
    held.forEach((socket) => socket.write('}'))
    const statuses = await Promise.all(answers)
    held.forEach((socket) => socket.destroy())
    assert.deepEqual(statuses, range(SLOTS, () => '200'))
  })
}

for (const [kind, start] of [['length', 'Content-Length: 100000\r\n\r\n{"notes":'], ['chunks', 'Transfer-Encoding: chunked\r\n\r\nff\r\n{"notes":']]) {
  test(`uploads in ${kind} that break off`, async () => {
    const user = server.user()
    await breakRepeatedly(user, async (end) => {
      const socket = begin(user, 'POST /sync?last_pulled_at=1', start)
      await sleep(30)
      end(socket)
    })
  })
}

for (const encoding of ['identity', 'gzip']) {
  test(`downloads in ${encoding} that break off`, async () => {
    const user = server.user()
    await user.write({ notes: { created: range(4000, (i) => ({ id: `n${i}`, body: range(100, Math.random).join() })) } })
    await breakRepeatedly(user, async (end) => {
      const socket = begin(user, 'GET /sync', `Accept-Encoding: ${encoding}\r\n\r\n`)
      await once(socket, 'data')
      end(socket)
    })
  })
}

test('pushes and long polls whose devices leave before the answer', async () => {
  const user = server.user()
  let pushes = 0
  await breakRepeatedly(user, async (end) => {
    const body = JSON.stringify({ notes: { created: [{ id: `n${pushes++}` }] } })
    const wait = begin(user, `GET /sync/wait?last_pulled_at=${await user.cursor()}&timeout=1`, '\r\n')
    await sleep(30)
    end(wait)
    const push = begin(user, 'POST /sync?last_pulled_at=1', `Content-Length: ${body.length}\r\n\r\n${body}`)
    await once(push, 'connect')
    end(push)
  })
  await eventually(async () => assert.equal((await user.request('GET', '/sync/wait?last_pulled_at=0')).status, 200))
})
