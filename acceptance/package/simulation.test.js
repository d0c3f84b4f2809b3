// SEEDS says how many seeds run from FIRST on, twenty to a server.
const test = require('node:test')
const { editSchema, simulatePhones } = require('../support/phone-simulation')
const { ownServer, range } = require('../support/scenes')

const FIRST = Number(process.env.FIRST || 1), END = FIRST + Number(process.env.SEEDS || 12)

for (let first = FIRST; first < END; first += 20) {
  const seeds = range(Math.min(20, END - first), (i) => first + i)
  test(`apps on the package lose nothing and converge, seeds ${first} to ${seeds.at(-1)}`, async (t) => simulatePhones(await ownServer(t, editSchema), seeds))
}
