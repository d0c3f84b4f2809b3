// Ports for servers that start later, while other test files do the same. Each process holds the first port of a block, and so owns the rest.
const net = require('node:net')

/** All below the range from which the system picks ports by itself. */
const [FIRST, BLOCK, END] = [20_000, 500, 32_000]

const listen = (port) => new Promise((resolve) => {
  const socket = net.createServer().on('error', () => resolve(null)).listen(port, '127.0.0.1', () => resolve(socket))
})

async function takeBlock() {
  for (let start = FIRST; start < END; start += BLOCK) if ((await listen(start))?.unref()) return start
  throw new Error('no block of ports is free')
}

let block
let taken = 0

async function freePort() {
  for (const start = await (block ??= takeBlock()); ;) {
    const port = start + 1 + taken++ % (BLOCK - 1), probe = await listen(port)
    if (probe) return new Promise((resolve) => probe.close(() => resolve(port)))
  }
}

module.exports = { freePort }
