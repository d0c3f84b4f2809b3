// A device's file is an ordinary SQLite file: apps copy it, index it, and put triggers in it.
const test = require('node:test')
const assert = require('node:assert/strict')
const fs = require('node:fs')
const { serverForFile, unique } = require('../support/server')
const { syncAll } = require('../support/device')
const { JavaDevice } = require('../support/java-device')
const { range, schemaFile, relay } = require('../support/scenes')

const server = serverForFile()

const SEARCH = `create virtual table search using fts5(title, content='notes');
  create trigger search_add after insert on notes begin insert into search(rowid, title) values (new.rowid, new.title); end;
  create trigger search_drop after delete on notes begin insert into search(search, rowid, title) values ('delete', old.rowid, old.title); end;
  create trigger search_edit after update on notes begin
    insert into search(search, rowid, title) values ('delete', old.rowid, old.title);
    insert into search(rowid, title) values (new.rowid, new.title); end;`

async function synced(protocol, changes, schema) {
  const user = server.user()
  if (changes) await user.write(changes)
  const java = new JavaDevice(user, protocol, schema)
  await java.sync()
  return [user, java]
}

for (const protocol of ['watermelon', 'usn']) {
  test(`${protocol}: a file copied to a second phone gets the first one's edits and does not undo them`, async () => {
    const [user, first] = await synced(protocol, { notes: { created: [{ id: 'n', title: 'old' }] } })
    const second = new JavaDevice(user, protocol)
    fs.copyFileSync(first.file, second.file)
    first.sql(`update notes set title = 'new'; insert into notes (id) values ('added')`)
    await syncAll(first, second)
    second.sql(`update notes set body = 'second' where id = 'n'`)
    await second.sync()
    assert.deepEqual([second.ids('notes'), (await user.all('notes')).at(-1).title], [['added', 'n'], 'new'])
  })

  test(`${protocol}: a record that the app's unique index keeps out arrives once it can, and blocks nothing`, async () => {
    const [user, java] = await synced(protocol, { notes: { created: [{ id: 'a', title: 'same' }] } })
    java.sql(`create unique index one_title on notes (title); insert into tags (id) values ('unsent')`)
    await user.write({ notes: { created: [{ id: 'b', title: 'same' }] } })
    await java.sync().catch(() => {})
    assert.deepEqual(await user.ids('tags'), ['unsent'])
    java.sql('drop index one_title')
    await java.sync()
    assert.deepEqual(java.ids('notes'), ['a', 'b'])
  })

  test(`${protocol}: a full-text index survives a large pull`, async () => {
    const [user, java] = await synced(protocol)
    java.sql(SEARCH)
    await user.write({ notes: { created: range(300, (i) => ({ id: `n${i}`, title: `word${i}` })) } })
    await java.sync()
    java.sql(`insert into notes (id, title) values ('long', '${'word '.repeat(400)}'), ('after', 'melon'); update notes set title = 'peach' where id = 'after'`)
    assert.deepEqual([java.sql(`select title from search('melon')`), java.sql(`select title from search('peach')`)], [[], [{ title: 'peach' }]])
    java.sql(`insert into search(search, rank) values ('integrity-check', 1)`)
  })

  test(`${protocol}: a column that the app's trigger sets reaches the server`, async () => {
    const [user, java] = await synced(protocol, { notes: { created: [{ id: 'n' }] } })
    java.sql(`create trigger stamp after update of title on notes begin update notes set due_at = 42 where id = new.id; end; update notes set title = 'once'`)
    await java.sync()
    assert.equal((await user.all('notes'))[0].due_at, 42)
  })

  test(`${protocol}: after a value of the wrong type, file and server agree`, async () => {
    const [user, java] = await synced(protocol, { notes: { created: [{ id: 'n', title: 'kept', position: 5, mood: 'busy' }] } })
    java.sql(`update notes set title = x'6869', position = '2026-01-01', mood = 'Busy', body = 'fits'`)
    await syncAll(java, java)
    const [{ title, position, mood, body }] = await user.all('notes')
    assert.deepEqual(java.sql('select title, position, mood, body from notes'), [{ title, position, mood, body }])
    assert.deepEqual([title, position, mood, body], ['kept', 5, 'busy', 'fits'])
  })

  test(`${protocol}: an upgrade without addedIn gets the new table and erases nothing`, async () => {
    const old = (item) => !item.addedIn
    const first = schemaFile(server.dir, (schema) => Object.assign(schema, { version: 1, tables: schema.tables.filter(old).map((each) => ({ ...each, columns: each.columns.filter(old) })) }))
    const [user, java] = await synced(protocol, { notes: { created: [{ id: 'n', color: 'red' }] }, labels: { created: [{ id: 'l' }] } }, first)
    java.schema = schemaFile(server.dir, (schema) => schema.tables.forEach((each) => [each, ...each.columns].forEach((item) => delete item.addedIn)))
    await java.sync()
    java.sql(`update notes set title = 'edited'`)
    await java.sync()
    assert.deepEqual([(await user.all('notes'))[0].color, java.ids('labels')], ['red', ['l']])
  })

  test(`${protocol}: deleting a parent that was never sent deletes its children`, async () => {
    const [user, java] = await synced(protocol), p = unique('p')
    java.sql(`insert into projects (id) values ('${p}'); insert into tasks (id, project_id) values ('${unique('t')}', '${p}'); delete from projects`)
    await syncAll(java, java)
    assert.deepEqual([java.ids('tasks'), await user.ids('tasks')], [[], []])
  })

  test(`${protocol}: a column that was acknowledged is not sent again over a later edit`, async (t) => {
    const user = server.user()
    await user.write({ notes: { created: [{ id: 'memo' }] } })
    let typing = true
    const through = await relay(t, server, ({ method, url }) => {
      if (typing && method === 'POST' && !url.includes('chunk')) java.sql(`update notes set body = 'still typing'`)
      if (method === 'POST' && !url.includes('chunk')) typing = false
    })
    const java = new JavaDevice({ token: user.token, server: through }, protocol)
    await java.sync()
    java.sql(`update notes set title = 'earlier'`)
    await java.sync()
    await user.write({ notes: { updated: [{ id: 'memo', title: 'later' }] } })
    await java.sync()
    const [{ title, body }] = await user.all('notes')
    assert.deepEqual([title, body], ['later', 'still typing'])
  })
}
