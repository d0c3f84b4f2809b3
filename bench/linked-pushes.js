// Pushes to a linked table, with and without the app's policies, beside the same pushes to a table of the store's own.
const fs = require('node:fs')
const os = require('node:os')
const path = require('node:path')
const { psql } = require('../acceptance/support/psql')
const { SUIKA, unique } = require('../acceptance/support/server')
const { range } = require('../acceptance/support/scenes')
const { load, median, print, pull, push, seconds, withServer } = require('./harness')
const { notes } = require('./notes')

const [PUSHES, RECORDS, USERS] = [20, 1000, 32]
const COLUMNS = { title: 'string', body: 'string', position: 'number', is_done: 'boolean', due_at: 'number', mood: 'string', color: 'string' }
const role = unique('signed_in')
const LINKS = { plain: undefined, linked: { owner: 'owner' }, policed: { owner: 'owner', writeAs: role } }

const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'bench-linked-'))
process.on('exit', () => fs.rmSync(dir, { recursive: true }))
const schema = path.join(dir, 'schema.json')
const columns = Object.entries(COLUMNS).map(([name, type]) => ({ name, type, isOptional: true }))
fs.writeFileSync(schema, JSON.stringify({ version: 1, tables: Object.entries(LINKS).map(([name, link]) => ({ name, link, columns })) }))

const prepare = (database) => psql(database, `create role ${role};
  create table linked (id text primary key, owner text not null, title text, body text, position integer, is_done boolean, due_at bigint, mood text, color text);
  create table policed (like linked including all); grant all on policed to ${role}; alter table policed enable row level security;
  create policy own on policed using (owner = current_setting('request.jwt.claim.sub'))`)

/** The tables take turns, and the first half of the pushes warms up. */
async function bulk(port) {
  const times = {}
  for (let round = 0; round < 2 * PUSHES; round++) {
    for (const table of Object.keys(LINKS)) {
      const [user, created] = [unique('user'), notes(RECORDS)]
      for (const [kind, records] of Object.entries({ created, updated: created.map(({ id }) => ({ id, mood: 'edited' })) })) {
        const { timestamp } = await pull(port, user), took = await seconds(() => push(port, user, timestamp, { [table]: { [kind]: records } }))
        if (round >= PUSHES) ((times[table] ??= {})[kind] ??= []).push(took)
      }
    }
  }
  return times
}

async function measure({ port, dir: folder }) {
  const [times, figures] = [await bulk(port), {}]
  for (const table of Object.keys(LINKS)) {
    const { timestamp } = await pull(port, 'nobody'), body = JSON.stringify({ [table]: { created: [{ ...notes(1)[0], id: 'NEW_ID' }] } })
    const { rate } = await load(folder, port, range(USERS, (i) => ({ method: 'POST', route: `/sync?last_pulled_at=${timestamp}`, user: `${table}${i}`, body })))
    figures[table] = { 'creates/s': RECORDS / median(times[table].created), 'updates/s': RECORDS / median(times[table].updated), 'pushes of one/s': rate }
  }
  const ratios = (table) => Object.fromEntries(Object.entries(figures[table]).map(([figure, value]) => [figure, value / figures.plain[figure]]))
  print({ ...figures, 'linked / plain': ratios('linked'), 'policed / plain': ratios('policed') })
}

const command = ({ database, port }) => [SUIKA, ['serve', '--schema', schema, '--db', database, '--pg-schema', 'suika', '--port', port]]

withServer({ health: '/health', postgres: true, prepare, command }, measure).finally(() => psql(process.env.POSTGRES, `drop role if exists ${role}`))
