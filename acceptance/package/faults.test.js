// The JavaScript package: bad networks, restores, purges, tokens and upgrades.
const test = require('node:test')
const assert = require('node:assert/strict')
const { createSync } = require('suika-watermelon')
const { serverForFile, jwt, unique } = require('../support/server')
const { Device, loseAnswer, syncAll } = require('../support/device')
const { Phone, offline, onPush } = require('../support/phone')
const { ownServer, project } = require('../support/scenes')

const server = serverForFile()
const losingAnswers = onPush((body, deliver) => deliver().then(offline))

const FAULTS = {
  offline: ['offline', offline],
  'a timeout': ['offline', () => new Promise(() => {})],
  'a captive portal': ['bad_answer', async () => new Response('<html>Sign in</html>')],
  'JSON from another service': ['bad_answer', async () => Response.json({})],
  'a cut-off answer': ['bad_answer', async (answer) => new Response((await (await answer()).text()).slice(0, -3))],
  'a proxy without its server': ['unavailable', async () => new Response('Bad gateway', { status: 502 })],
}

for (const [name, [code, fail]] of Object.entries(FAULTS)) {
  test(`${name} changes nothing, in a pull or in a push`, async () => {
    const phone = new Phone(server.user())
    await phone.sync()
    await phone.create('notes', { id: 'mine' })
    await phone.user.write({ notes: { created: [{ id: 'theirs' }] } })
    phone.restart({ timeout: 500, fetch: (url, options) => (url.includes('limit=') ? fail(() => fetch(url, options)) : fetch(url, options)) })
    await assert.rejects(phone.sync(), { code })
    assert.deepEqual([await phone.ids('notes'), phone.client.status.state, phone.client.status.error.code], [['mine'], code === 'offline' ? 'offline' : 'failed', code])
    await assert.rejects(phone.restart({ timeout: 500, fetch: onPush((body, deliver) => fail(deliver)) }).sync(), { code })
    assert.equal(await phone.isDirty(), true)
    await phone.restart().sync()
    assert.deepEqual([await phone.user.ids('notes'), phone.complaints], [['mine', 'theirs'], []])
  })
}

test('a create whose answer was lost neither outlives a delete nor reverts an edit, also from before the package', async () => {
  for (const lose of [(phone) => phone.restart({ fetch: losingAnswers }).sync(), (phone) => Device.prototype.sync.call(phone, loseAnswer)]) {
    const phone = new Phone(server.user())
    for (const id of ['deleted', 'edited']) await phone.create('notes', { id, title: 'first', mood: 'calm' })
    await assert.rejects(lose(phone))
    await phone.user.write({ notes: { deleted: ['deleted'], updated: [{ id: 'edited', title: 'second' }] } })
    await phone.restart().sync()
    for (const holder of [phone, phone.user]) assert.deepEqual((await holder.all('notes')).map(({ title }) => title), ['second'])
  }
})

test('two phones that create one id merge what each filled in', async () => {
  const user = server.user(), [a, b] = [new Phone(user), new Phone(user)]
  await a.create('notes', { id: 'settings', title: 'a', mood: 'calm' })
  await b.create('notes', { id: 'settings', body: 'b' })
  await syncAll(a, b, a)
  for (const phone of [a, b]) assert.deepEqual((await phone.all('notes')).map(({ title, body }) => title + body), ['ab'])
})

test('what a conflictResolver chooses is sent, though the app did not edit that column', async () => {
  const phone = new Phone(server.user(), { conflictResolver: (table, local, remote, resolved) => ({ ...resolved, body: `${local.title}+${remote.title}` }) })
  await phone.user.write({ notes: { created: [{ id: 'n' }] } })
  await phone.sync()
  await phone.update('notes', 'n', { title: 'mine' })
  await phone.user.write({ notes: { updated: [{ id: 'n', title: 'theirs' }] } })
  await phone.sync()
  assert.equal((await phone.user.all('notes'))[0].body, 'mine+theirs')
})

test('a restore between a pull and a push makes no record of its changed columns', async (t) => {
  const own = await ownServer(t), phone = new Phone(own.user())
  await own.backUp()
  await phone.create('notes', { id: 'n', title: 'whole' })
  await phone.sync()
  await phone.update('notes', 'n', { body: 'edit' })
  let restored
  await phone.restart({ fetch: onPush(async (body, deliver) => { await (restored ??= own.restore()); return deliver() }) }).sync()
  assert.deepEqual((await phone.user.all('notes')).map(({ title, body }) => [title, body]), [['whole', 'edit']])
})

test('a restore between two pieces does not hide the loss of the first', async (t) => {
  const own = await ownServer(t, undefined, { env: { SUIKA_MAX_BODY_BYTES: '1000' } })
  let pushes = 0
  const phone = new Phone(own.user(), { fetch: onPush(async (body, deliver) => { if (++pushes === 2) await own.restore(); return deliver() }) })
  await own.backUp()
  for (const id of ['a', 'b']) await phone.create('notes', { id, body: 'x'.repeat(600) })
  await phone.sync()
  assert.deepEqual(await phone.user.ids('notes'), ['a', 'b'])
})

test('a member leaves a lost project for its owner to give back', async (t) => {
  const own = await ownServer(t), [owner, member] = [new Phone(own.user()), new Phone(own.user())]
  await own.backUp()
  await owner.user.write(project('p', { [member.user.name]: 'writer' }))
  await syncAll(owner, member)
  await member.create('tasks', { id: 'theirs', project_id: 'p' })
  await member.sync()
  await own.restore()
  assert.deepEqual([(await member.sync()).held, await member.user.ids('projects')], [3, []])
  await syncAll(owner, member, owner)
  assert.deepEqual([await owner.ids('tasks'), await member.held(), await member.isDirty()], [['theirs'], [], false])
})

test('an edit of a record that the server never had is sent whole', async () => {
  const phone = new Phone(server.user())
  await phone.db.write(() => phone.db.batch(phone.db.get('notes').prepareCreateFromDirtyRaw({ id: 'seeded', title: 'kept', _status: 'synced' })))
  await phone.update('notes', 'seeded', { body: 'edit' })
  await phone.sync()
  assert.deepEqual((await phone.user.all('notes')).map(({ title, body }) => [title, body]), [['kept', 'edit']])
})

test('after a purge the database is replaced, and keeps its unsent work and its local tables', async (t) => {
  const own = await ownServer(t), phone = new Phone(own.user())
  await phone.user.write({ notes: { created: [{ id: 'edited' }, { id: 'gone' }] } })
  await phone.sync()
  await phone.update('notes', 'edited', { title: 'unsent' })
  await phone.create('notes', { id: 'new' })
  await phone.create('drafts', { id: 'draft' })
  await phone.user.write({ notes: { deleted: ['gone'] } })
  await own.admin.ok('POST', '/admin/purge?older_than=0s')
  await phone.sync()
  for (const holder of [phone, phone.user]) assert.deepEqual((await holder.all('notes')).map(({ id, title }) => id + title), ['editedunsent', 'new'])
  assert.deepEqual([await phone.ids('drafts'), phone.complaints], [['draft'], []])
})

test('an upgraded app gets its new table and column', async () => {
  const user = server.user(), device = new Device(user, { version: 1 })
  const sync = () => device.listening(() => createSync({ database: device.db, url: server.url, token: () => user.token, pageSize: 1 }).now())
  await user.write({ notes: { created: [{ id: 'n', color: 'red' }] }, labels: { created: [{ id: 'a' }, { id: 'b' }] } })
  await sync()
  await device.upgrade()
  await sync()
  assert.deepEqual([(await device.get('notes', 'n')).color, await device.ids('labels'), device.complaints], ['red', ['a', 'b'], []])
})

test('a token that changes hands in the middle of a sync sends nothing to the other account', async () => {
  const [alice, carol] = [server.user(unique('älice 🍉')), server.user()]
  let { token } = alice
  const phone = new Phone(alice, { token: () => token, fetch: (url, options) => { if (url.includes('limit=')) token = carol.token; return fetch(url, options) } })
  await phone.create('notes', { id: 'diary' })
  await assert.rejects(phone.sync(), { code: 'wrong_user', message: new RegExp(alice.name) })
  assert.deepEqual(await carol.ids('notes'), [])
})

test('the server says whose an opaque token is, and a token that stays refused fails the sync', async () => {
  const users = { one: server.user(), two: server.user() }, asked = []
  let token = 'one'
  const gateway = (url, options) => fetch(url, { ...options, headers: { authorization: `Bearer ${users[options.headers.authorization.slice(7)].token}` } })
  const phone = new Phone(users.one, { token: () => token, fetch: gateway })
  await phone.sync()
  token = 'two'
  await assert.rejects(phone.sync(), { code: 'wrong_user' })
  phone.restart({ token: ({ refused }) => asked.push(refused) && jwt({ sub: users.one.name, exp: 1 }) })
  await assert.rejects(phone.sync(), { code: 'unauthorized' })
  assert.deepEqual(asked, [false, true])
})
