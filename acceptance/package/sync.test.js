// The JavaScript package, over the unmodified WatermelonDB.
const test = require('node:test')
const assert = require('node:assert/strict')
const { serverForFile, unique, jwt } = require('../support/server')
const { syncAll } = require('../support/device')
const { Phone, isPush } = require('../support/phone')
const { range, project, ownServer, eventually } = require('../support/scenes')

const server = serverForFile()

test('two phones merge by column, and calls that overlap are safe', async () => {
  const user = server.user(), [a, b] = [new Phone(user), new Phone(user)]
  await a.create('notes', { id: 'n', mood: 'calm' })
  await syncAll(a, b)
  await a.update('notes', 'n', { title: 'from a' })
  await b.update('notes', 'n', { body: 'from b' })
  await Promise.all([a.sync(), a.sync(), b.sync(), b.sync()])
  await syncAll(a, b)
  for (const phone of [a, b]) {
    const { title, body } = await phone.get('notes', 'n')
    assert.deepEqual([title, body, phone.complaints], ['from a', 'from b', []])
  }
})

test('once started, edits travel by themselves', async (t) => {
  const user = server.user(), [a, b] = [new Phone(user), new Phone(user)], states = []
  b.client.subscribe(() => states.push(b.client.status.state))
  for (const { client } of [a, b]) { client.start(); t.after(() => client.stop()) }
  await a.create('notes', { id: 'n' })
  await eventually(async () => assert.deepEqual([await b.ids('notes'), b.client.status.state], [['n'], 'idle']))
  assert.ok(states.includes('syncing'))
})

test('a first sync comes in pages and goes on after a restart', async () => {
  const user = server.user()
  await user.write({ notes: { created: range(50, (i) => ({ id: `n${i}` })) } })
  let pulls = 0
  const phone = new Phone(user, { pageSize: 10, fetch: (url, options) => (String(url).includes('limit=') && ++pulls > 3 ? Promise.reject(new TypeError('Network request failed')) : fetch(url, options)) })
  await assert.rejects(phone.sync(), { code: 'offline' })
  assert.equal((await phone.ids('notes')).length, 30)
  assert.equal((await phone.restart({ pageSize: 10 }).sync()).pulled, 20)
  assert.deepEqual([(await phone.ids('notes')).length, phone.complaints], [50, []])
})

test('a backlog over the body limit is sent in pieces', async (t) => {
  const small = await ownServer(t, undefined, { env: { SUIKA_MAX_BODY_BYTES: '100000' } })
  const phone = new Phone(small.user())
  for (const id of range(6, (i) => `scan${i}`)) await phone.create('notes', { id, body: 'x'.repeat(30_000) })
  await phone.sync()
  assert.deepEqual([(await phone.user.ids('notes')).length, await phone.isDirty()], [6, false])
})

test('only changed columns are sent, and an edit during a push does not send them twice', async () => {
  const user = server.user(), bodies = []
  await user.write({ notes: { created: [{ id: 'n', body: 'a long text' }] } })
  const phone = new Phone(user, {
    async fetch(url, options) {
      if (isPush(url, options) && bodies.push(String(options.body)) === 1) await phone.update('notes', 'n', { position: 1 })
      return fetch(url, options)
    },
  })
  await phone.sync()
  await phone.update('notes', 'n', { title: 'earlier' })
  await phone.sync()
  await user.write({ notes: { updated: [{ id: 'n', title: 'later' }] } })
  await phone.sync()
  const [{ title, position }] = await user.all('notes')
  assert.deepEqual([title, position, bodies.filter((body) => body.includes('earlier')).length, bodies[0].includes('a long text')], ['later', 1, 1, false])
})

test('a refused change is held, is not sent again by itself, and can be discarded', async () => {
  const [alice, bob, p, edited, deleted] = [server.user(), server.user(), unique('p'), unique('ta'), unique('tb')]
  await alice.write({ ...project(p, { [bob.name]: 'reader' }), tasks: { created: [edited, deleted].map((id) => ({ id, project_id: p, name: 'hers' })) } })
  const phone = new Phone(bob)
  await phone.sync()
  await phone.update('tasks', edited, { name: 'his' })
  await phone.delete('tasks', deleted)
  await phone.sync()
  await alice.write({ members: { updated: [{ id: `${p}-${bob.name}`, role: 'writer' }] } })
  await phone.sync()
  const held = await phone.client.held()
  assert.deepEqual(held.map(({ table, id, code }) => [table, id, code]).sort(), [['tasks', edited, 'forbidden'], ['tasks', deleted, 'forbidden']])
  for (const change of held) await phone.client.discard(change)
  await phone.sync()
  for (const holder of [alice, phone]) assert.deepEqual((await holder.all('tasks')).map((task) => task.name), ['hers', 'hers'])
  assert.equal(await phone.isDirty(), false)
})

test('a token that ran out is asked for again', async () => {
  const user = server.user()
  let token = jwt({ sub: user.name, exp: 1 })
  const phone = new Phone(user, { token: async ({ refused }) => (refused ? (token = user.token) : token) })
  await phone.create('notes', { id: 'n' })
  await phone.sync()
  assert.deepEqual(await user.ids('notes'), ['n'])
})

test('one user\'s database is not synced into another\'s account, and logout keeps unsent work unless forced', async () => {
  const [alice, carol] = [server.user(), server.user()], phone = new Phone(alice)
  await phone.sync()
  await phone.create('notes', { id: 'diary' })
  phone.user = carol
  await assert.rejects(phone.sync(), { code: 'wrong_user' })
  await assert.rejects(phone.client.logout(), { code: 'unsent_changes' })
  await phone.client.logout({ force: true })
  await phone.sync()
  assert.deepEqual([await phone.ids('notes'), await carol.ids('notes')], [[], []])
})

test('a record that was never sent outlives an older delete of its id', async () => {
  const user = server.user(), phone = new Phone(user)
  await phone.sync()
  await user.write({ notes: { created: [{ id: 'day-1' }] } })
  await user.write({ notes: { deleted: ['day-1'] } })
  await phone.create('notes', { id: 'day-1', title: 'rain' })
  await phone.sync()
  assert.deepEqual(await user.ids('notes'), ['day-1'])
})

test('a restored server gets back the record that it lost', async (t) => {
  const own = await ownServer(t), phone = new Phone(own.user())
  await phone.sync()
  await own.backUp()
  await phone.create('notes', { id: 'only-copy' })
  await phone.sync()
  await own.restore()
  await phone.sync()
  assert.deepEqual(await phone.user.ids('notes'), ['only-copy'])
})
