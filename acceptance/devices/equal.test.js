// A row that is `synced` equals the server's.
const assert = require('node:assert/strict')
const { JavaApp } = require('../support/clients')
const { serverForFile } = require('../support/server')
const { App, javaTests, keys, test, titles } = require('./support')

const server = serverForFile(), java = javaTests(server)

/** Gives the device's user these notes, each with the title "old", and syncs. */
async function withNotes(device, ...ids) {
  await device.user.write({ notes: { created: ids.map((id) => ({ id, title: 'old', position: 5 })) } })
  await device.sync()
  return device
}

test('a pull that met a full disk is stored by the next sync', async () => {
  const user = server.user(), phone = await withNotes(new App(user), 'n')
  await user.write({ notes: { updated: [{ id: 'n', title: 'new' }] } })
  const freeSpace = phone.onWrite((method) => { if (method === 'batch') throw new Error('database or disk is full') })
  await assert.rejects(phone.sync())
  freeSpace()
  await phone.sync()
  await (await phone.relaunch()).sync()
  assert.deepEqual(await titles(phone), ['n new'])
})

test('a resolver that throws once leaves no record stale or stuck', async (t) => {
  // As in a release build. In development WatermelonDB also throws from a tick of its own.
  const { NODE_ENV = '' } = process.env
  process.env.NODE_ENV = 'production'
  t.after(() => { process.env.NODE_ENV = NODE_ENV })
  let isBroken = true
  const user = server.user(), phone = new App(user, { conflictResolver(table, local, remote, merged) {
    if (isBroken && local.id === 'b') throw new Error('once')
    return merged
  } })
  await user.write({ notes: { created: [{ id: 'a' }, { id: 'b' }] } })
  await phone.sync()
  await phone.update('notes', 'b', { position: 1 })
  await user.write({ notes: { updated: [{ id: 'a', title: 'new' }, { id: 'b', title: 'new' }] } })
  await assert.rejects(phone.sync())
  isBroken = false
  await phone.sync()
  await phone.update('notes', 'a', { position: 2 })
  await (await phone.relaunch()).sync()
  assert.deepEqual([await titles(phone), (await user.all('notes')).map(({ position }) => position)], [['a new', 'b new'], [2, 1]])
})

test('a resolver leaves no synced row different from the server\'s', async () => {
  const conflictResolver = (table, local, remote, merged) => ({ ...merged, position: Math.max(local.position, remote.position) })
  const user = server.user(), phone = await withNotes(new App(user, { conflictResolver }), 'n')
  await user.write({ notes: { updated: [{ id: 'n', position: 1 }] } })
  await phone.sync()
  assert.equal((await phone.get('notes', 'n')).position, (await user.all('notes'))[0].position)
})

test('a table that leaves localTables gets its records', async () => {
  const phone = await withNotes(new App(server.user(), { localTables: ['notes'] }), 'n')
  await (await phone.relaunch({ localTables: [] })).sync()
  assert.deepEqual(await titles(phone), ['n old'])
})

java('an edit is sent although the app\'s after-trigger raises ignore', `
  SuikaDatabase db = device("a").afterOpen(it -> it.execute("""
      create table log (id);
      create trigger log_done after update of title, is_done on notes begin
        select raise(ignore) where not new.is_done;
        insert into log values (new.id);
      end""")).open();
  String note = db.create("notes", Map.of("title", "old"));
  sync(db);
  db.update("notes", note, Map.of("title", "new"));
  sync(db);
  equal("the server's title", fresh().find("notes", note).get("title"), "new");
`)

java('a temp trigger leaves no synced row different from the server\'s', `
  SuikaDatabase other = fresh(), db = device("a").afterOpen(it -> it.execute("""
      create temp trigger count_edits after update of title on notes begin
        update notes set position = position + 1 where id = new.id;
      end""")).open();
  String note = other.create("notes", Map.of("title", "old"));
  sync(other);
  sync(db);
  other.update("notes", note, Map.of("title", "new"));
  sync(other);
  sync(db);
  sync(db);
  equal("the position", db.find("notes", note).get("position"), fresh().find("notes", note).get("position"));
`)

test('Java by Watermelon: a record that is deleted, synced and created again after a restart is kept', async () => {
  const user = server.user(), device = await withNotes(new JavaApp(user, 'watermelon'), 'n')
  device.delete('notes', 'n')
  await device.sync()
  device.create('notes', { id: 'n', title: 'again' })
  await device.sync()
  assert.deepEqual([device.ids('notes'), await titles(user)], [['n'], ['n again']])
})

test('verify() mends and lists the rows that differ, and keeps unsent work', async () => {
  const user = server.user(), phone = await withNotes(new App(user), 'edited', 'right', 'wrong'), notes = phone.db.get('notes')
  await phone.db.write(async () => (await notes.find('wrong')).update(({ _raw }) => { _raw.title = 'damaged' }))
  await phone.createAll('notes', [{ id: 'extra', _status: 'synced' }, { id: 'new', title: 'unsent' }])
  await phone.update('notes', 'edited', { title: 'unsent' })
  const mended = ['edited unsent', 'new unsent', 'right old', 'wrong old']
  assert.deepEqual(keys(await phone.client.verify()), ['notes/extra', 'notes/wrong'])
  assert.deepEqual(await titles(await phone.relaunch()), mended)
  await phone.sync()
  assert.deepEqual([await titles(user), await phone.client.verify()], [mended, []])
})

test('verify() brings back a row that the device lacks', async () => {
  const phone = await withNotes(new App(server.user()), 'missing', 'right')
  await phone.db.write(async () => (await phone.db.get('notes').find('missing')).destroyPermanently())
  assert.deepEqual(keys(await phone.client.verify()), ['notes/missing'])
  assert.deepEqual(await titles(phone), ['missing old', 'right old'])
})

test('suika sync --verify mends a row that differs, and keeps unsent work', async () => {
  const user = server.user(), device = await withNotes(new JavaApp(user, 'usn'), 'edited', 'wrong')
  device.damage("update notes set title = 'damaged' where id = 'wrong'")
  device.update('notes', 'edited', { title: 'unsent' })
  const { stderr } = await device.sync('--verify').catch((failure) => failure)
  assert.equal(device.get('notes', 'wrong').title, 'old', stderr)
  await device.sync()
  assert.deepEqual(await titles(user), ['edited unsent', 'wrong old'])
})
