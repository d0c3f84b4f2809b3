// The package after a lost answer that a purge has passed, a copy of a push, and writes that fail.
const assert = require('node:assert/strict')
const { onPush } = require('../support/phone')
const { range } = require('../support/scenes')
const { App, BYTES, invited, keys, offline, photo, served, serverWithFiles, test, titles } = require('./support')

const server = serverWithFiles()
const losing = (arrives) => ({ fetch: onPush((body, deliver) => (arrives ? deliver().then(offline) : offline())) })
const listed = async (phone) => (await phone.client.destroyed()).map(({ id, reason, values }) => `${id} ${reason} ${values.title ?? ''}`.trim()).sort()

async function withNotes(...ids) {
  const phone = new App(server.user())
  await phone.user.write({ notes: { created: ids.map((id) => ({ id, title: 'old' })) } })
  await phone.sync()
  return phone
}

for (const arrives of [true, false]) {
  test(`after a purge, an unanswered push that ${arrives ? 'was stored lists nothing' : 'never came is listed'}`, async () => {
    const phone = await withNotes('edited', 'deleted')
    await phone.update('notes', 'edited', { title: 'mine' })
    await phone.delete('notes', 'deleted')
    await phone.create('notes', { id: 'new', title: 'mine' })
    await assert.rejects(phone.restart(losing(arrives)).sync())
    await phone.update('notes', 'edited', { position: 7 })
    await server.admin.ok('POST', '/admin/purge?older_than=0s')
    await (await phone.relaunch()).sync()
    assert.deepEqual(await listed(phone), arrives ? [] : ['deleted unknown_outcome', 'edited unknown_outcome mine', 'new unknown_outcome mine'])
    for (const holder of [phone, phone.user]) assert.deepEqual(await titles(holder), arrives ? ['edited mine', 'new mine'] : ['deleted old', 'edited old'])
    assert.equal((await phone.user.all('notes')).find(({ id }) => id === 'edited').position, 7)
  })
}

test('a refusal whose answer was lost is held, though the change would now be accepted', async () => {
  const { owner, user, task, membership } = await invited(server, 'reader'), phone = new App(user)
  await phone.sync()
  await phone.update('tasks', task, { name: 'mine' })
  await assert.rejects(phone.restart(losing(true)).sync())
  await owner.write({ members: { updated: [{ id: membership, role: 'writer' }] } })
  await (await phone.relaunch()).sync()
  assert.deepEqual([await phone.held(), (await owner.all('tasks'))[0].name], [[`tasks/${task} forbidden`], 'old'])
})

test('a create that arrives after it was settled and deleted is not stored', async () => {
  const phone = await withNotes(), late = []
  await phone.create('notes', { id: 'n' })
  await assert.rejects(phone.restart({ fetch: onPush((body, deliver) => (late.push(deliver), offline())) }).sync())
  await phone.delete('notes', 'n')
  await phone.restart().sync()
  assert.deepEqual([(await late[0]()).status, await phone.user.ids('notes')], [409, []])
})

test('whichever write fails, destroyed work is listed once, with its file', async () => {
  for (let failing = 1, writes = 1; failing <= writes; failing++) {
    const phone = await withNotes('n')
    await phone.update('notes', 'n', { title: 'mine' })
    await phone.client.files.attach(photo('n'), BYTES)
    await phone.user.write({ notes: { deleted: ['n'] } })
    writes = 0
    const end = phone.onWrite(() => { if (++writes >= failing) throw new Error('killed') })
    await phone.sync().catch(() => {})
    await phone.client.files.idle()
    end()
    await phone.relaunch()
    assert.equal((await phone.ids('notes')).length + (await listed(phone)).length, 1, `write ${failing}`)
    await phone.settle()
    assert.deepEqual([await listed(phone), await phone.opened(photo('n'))], [['n removed mine'], BYTES], `write ${failing}`)
  }
})

test('destroyed work can be put into a new record with its photo, which outlives the dismissal', async () => {
  const phone = await withNotes('n'), name = await phone.client.files.attach(photo('n'), BYTES)
  await phone.user.write({ notes: { deleted: ['n'] } })
  await phone.settle()
  const [item] = await phone.client.destroyed()
  await phone.create('notes', { ...item.values, id: 'rescued' })
  await phone.client.dismiss(item)
  await phone.client.files.upload()
  await phone.settle()
  assert.equal(await served(phone.user, 'rescued', name), String(BYTES))
})

test('the list keeps its newest 1,000 items, and a large one is stored in small values', async () => {
  const phone = await withNotes(...range(1005, (i) => `n${1000 + i}`)), title = '🍉'.repeat(400_000)
  await phone.db.write(async () => phone.db.batch((await phone.db.get('notes').query().fetch()).map((note) => note.prepareUpdate(() => note._setRaw('title', 'mine')))))
  await phone.update('notes', 'n2004', { title })
  await phone.user.write({ notes: { deleted: await phone.ids('notes') } })
  assert.ok((await phone.written(() => phone.sync())).largest <= 500_000)
  const items = await (await phone.relaunch()).client.destroyed()
  assert.deepEqual([items.length, keys(items)[0], items.at(-1).values.title === title], [1000, 'notes/n1005', true])
})

test('a forced logout works when the stored state cannot be read', async () => {
  const phone = await withNotes('n')
  await phone.db.adapter.setLocal('__suika_state', 'not JSON')
  await assert.rejects(phone.sync(), { code: 'internal' })
  await phone.client.logout({ force: true })
  assert.deepEqual([await phone.ids('notes'), (await phone.sync()).pulled], [[], 1])
})

test('a row that is older than the backup\'s is not given back', async () => {
  const phone = await withNotes('stale', 'mine')
  await phone.update('notes', 'mine', { title: 'lost' })
  let pushed = false
  await assert.rejects(phone.restart({ async fetch(url, init) {
    if (pushed) return offline()
    if (init.method !== 'POST') return fetch(url, init)
    await phone.user.write({ notes: { updated: [{ id: 'stale', title: 'newer' }] } })
    await server.backUp()
    pushed = true
    return fetch(url, init)
  } }).sync())
  await server.restore()
  await phone.restart().sync()
  for (const holder of [phone, phone.user]) assert.deepEqual(await titles(holder), ['mine lost', 'stale newer'])
  assert.deepEqual(await listed(phone), [])
})

test('whichever write fails as an unanswered edit gives way, it is still listed after its record is deleted', async () => {
  for (let failing = 1, writes = 1; failing <= writes; failing++) {
    const phone = await withNotes('n')
    await phone.update('notes', 'n', { title: 'mine' })
    await assert.rejects(phone.restart(losing(false)).sync())
    await server.admin.ok('POST', '/admin/purge?older_than=0s')
    writes = 0
    phone.onWrite(() => { if (++writes >= failing) throw new Error('killed') })
    await phone.restart().sync().catch(() => {})
    await phone.relaunch().then(() => phone.update('notes', 'n', { position: 7 }))
    await phone.user.write({ notes: { deleted: ['n'] } })
    await phone.sync()
    assert.deepEqual((await phone.client.destroyed()).flatMap(({ values }) => values.title ?? []), ['mine'], `write ${failing}`)
  }
})

test('an edit of a new record whose discard has yet to finish is listed', async () => {
  const { user, p } = await invited(server, 'reader'), phone = new App(user), id = `${p}-new`
  await phone.create('tasks', { id, project_id: p, name: 'refused' })
  await phone.sync()
  await phone.restart({ fetch: offline }).client.discard({ table: 'tasks', id }).catch(() => {})
  await phone.update('tasks', id, { name: 'later' })
  await phone.restart().sync()
  assert.deepEqual((await phone.client.destroyed()).map(({ values }) => values), [{ name: 'later' }])
})
