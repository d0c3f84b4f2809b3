// SEEDS says how many seeds run, ten at once on one database.
const test = require('node:test')
const { ON_POSTGRES } = require('../support/linked-app')
const { simulateLinked } = require('../support/linked-simulation')
const { range } = require('../support/scenes')

const SEEDS = Number(process.env.SEEDS || 10)

for (let first = Number(process.env.FIRST_SEED || 1); first <= SEEDS; first += 10) {
  const seeds = range(Math.min(10, SEEDS - first + 1), (i) => first + i)
  test(`SQL writers, slow transactions, devices and kill -9 end as the tables say, seeds ${first} to ${seeds.at(-1)}`, ON_POSTGRES, (t) => simulateLinked(t, seeds))
}
