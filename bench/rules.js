// What two simple rules cost a bulk push. Two servers take turns, so that the machine's drift hits both.
const assert = require('node:assert/strict')
const fs = require('node:fs')
const path = require('node:path')
const { SCHEMA } = require('../acceptance/support/server')
const { fill, median, printForEachStore, pull, push, withServer } = require('./harness')

const [WARM_UP, RECORDS, PAIRS] = [200_000, 20_000, 15]

printForEachStore((store) => withServer(store, (plain) => withServer(store, async ({ port, dir, restart }) => {
  const [schema, file] = [JSON.parse(fs.readFileSync(SCHEMA)), path.join(dir, 'rules.json')]
  schema.tables.find(({ name }) => name === 'notes').rules = [{ require: 'size(new.body) <= 2000' }, { require: "new.position >= 0 && role == 'owner'" }]
  fs.writeFileSync(file, JSON.stringify(schema))
  await restart((args) => args.map((arg) => (arg === SCHEMA ? file : arg)))
  await assert.rejects(push(port, 'u', (await pull(port, 'u')).timestamp, { notes: { created: [{ id: 'n', position: -1 }] } }), /403/)
  for (const each of [plain.port, port]) await fill(each, 'warm', WARM_UP)
  const pairs = []
  for (let i = 0; i < PAIRS; i++) pairs.push([await fill(plain.port, `u${i}`, RECORDS), await fill(port, `u${i}`, RECORDS)])
  return { without: RECORDS / median(pairs.map(([one]) => one)), with_rules: RECORDS / median(pairs.map(([, other]) => other)), ratio: median(pairs.map(([one, other]) => one / other)) }
})))
