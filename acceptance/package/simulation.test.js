// SEEDS says how many seeds run, twenty to a server.
const test = require('node:test')
const { simulatePhones } = require('../support/phone-simulation')
const { ownServer, range } = require('../support/scenes')

const SEEDS = Number(process.env.SEEDS || 12)

for (let first = 1; first <= SEEDS; first += 20) {
  const seeds = range(Math.min(20, SEEDS - first + 1), (i) => first + i)
  test(`apps on the package lose nothing and converge, seeds ${first} to ${seeds.at(-1)}`, async (t) => simulatePhones(await ownServer(t), seeds))
}
