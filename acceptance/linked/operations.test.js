// Linked tables beside migrations, roles and the operator's commands.
const { describe, test } = require('node:test')
const assert = require('node:assert/strict')
const fs = require('node:fs')
const path = require('node:path')
const { TEST_POSTGRES, unique, count } = require('../support/server')
const { LinkedApp, linkedApp, ON_POSTGRES } = require('../support/linked-app')
const { begin, psql } = require('../support/psql')
const { command, eventually } = require('../support/scenes')

const pushNote = async (user) => (await user.push(await user.cursor(), { notes: { created: [{ id: unique('n') }] } })).status
const pushTask = async (user, id) => (await user.push(await user.cursor(), { tasks: { updated: [{ id, title: unique('t') }] } })).status

describe('linked tables while the app changes its database', ON_POSTGRES, () => {
  const app = linkedApp()

  test('a renamed column fails no write of the app\'s; its table pauses with those that depend on it, and resumes', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()], [p, task] = await app.project(alice)
    await app.sql(`insert into project_members values (${p}, ${bob.name}, 'member')`)
    const cursor = await bob.cursor()
    await app.sql(`alter table project_members rename user_id to person_id; delete from project_members where person_id = ${bob.name}; update tasks set title = 'Secret' where id = ${task}`)
    assert.equal(count((await bob.pull(cursor)).changes), 0)
    assert.deepEqual([await pushTask(alice, task), await pushNote(alice)], [503, 200])
    assert.equal((await alice.push(cursor, { comments: { created: [{ id: unique('c'), task_id: task }] } })).status, 503)
    await eventually(async () => assert.match((await app.status('tasks')).paused, /depends on members/))
    assert.match(app.log, /WARN.*members is paused: public.project_members has no column "user_id"/)
    await app.sql('alter table project_members rename person_id to user_id')
    await eventually(async () => assert.deepEqual([(await alice.all('tasks'))[0].title, await bob.ids('tasks')], ['Secret', []]), 30)
    await eventually(async () => assert.deepEqual([await pushTask(alice, task), await pushTask(alice, task)], [200, 200]), 30)
    // Each node resumes at its own next look.
    await eventually(async () => assert.ok(!(await app.status('tasks')).paused && !(await app.status('tasks')).paused), 30)
  })

  test('a renamed key column pauses nothing', async () => {
    const alice = await app.signUp(), [, task] = await app.project(alice)
    await app.sql(`alter table tasks rename id to pk; update tasks set title = 'Renamed' where pk = ${task}`)
    assert.deepEqual((await alice.all('tasks')).map(({ id, title }) => [id, title]), [[task, 'Renamed']])
    await app.sql('alter table tasks rename pk to id')
    assert.equal(await pushTask(alice, task), 200)
  })

  test('a table that is missing for a while is not taken for empty, and what happened without triggers arrives', async () => {
    const alice = await app.signUp(), cursor = await alice.cursor()
    await app.sql('alter table countries rename to lands; update lands set name = name')
    await eventually(async () => assert.match((await app.status('countries')).paused, /no table "countries"/))
    assert.equal(count((await alice.pull(cursor)).changes), 0)
    await app.sql(`alter table lands disable trigger all; delete from lands where code = 'pl'; alter table lands enable trigger all; alter table lands rename to countries`)
    await eventually(async () => assert.deepEqual((await alice.pull(cursor)).changes.countries, { created: [], updated: [], deleted: ['pl'] }), 30)
  })

  test('a migration\'s lock pauses its table alone, and only while it lasts', async () => {
    const alice = await app.signUp(), [, task] = await app.project(alice)
    await app.sql(`update tasks set title = 'Before' where id = ${task}`)
    const commit = await begin(app.db, `lock tasks; update tasks set title = 'During' where id = ${task}`)
    assert.deepEqual([await pushTask(alice, task), await pushNote(alice), await pushNote(alice)], [503, 200, 200])
    await commit()
    for (let node = 0; node < 2; node++) assert.equal((await alice.all('tasks'))[0].title, 'During')
  })

  test('the app\'s writes succeed without the queue, which comes back', async () => {
    const alice = await app.signUp()
    await app.sql('drop table suika_queue')
    const [, task] = await app.project(alice)
    await eventually(async () => assert.deepEqual(await alice.ids('tasks'), [task]))
  })
})

describe('commands for linked tables', ON_POSTGRES, () => {
  const app = linkedApp()
  const schema = (verb, ...args) => command('schema', verb, '--db', app.db, ...args)
  const apply = async (edit) => {
    const file = app.editedSchema(edit), { failed, text } = await schema('apply', '--schema', file)
    assert.ok(!failed, text)
    app.schema = file
    return text
  }

  test('check names every misfit with its fix, and the changes that would lose records', async () => {
    await (await app.signUp()).write({ comments: { created: [{ id: 'c' }] } })
    const { failed, text } = await schema('check', '--schema', app.editedSchema((table, all) => {
      table('tasks').columns.push({ name: 'titel', type: 'string' }, { name: 'note', type: 'number', link: 'internal_note' })
      table('notes').link.owner = 'user'
      table('comments').link = {}
      table('countries').link.table = 'invoices'
      table('countries').columns = []
      delete table('members').link
      delete table('members').columns[2].link
      all.push({ name: 'lands', access: 'public', link: { table: 'countrys' }, columns: [] })
    }))
    assert.ok(failed)
    for (const said of [/no column "titel".*did you mean "title"/, /note is a number, which cannot hold text; declare it as a string/, /correct link.owner/,
      /"comments": it cannot gain "link" while the store holds records/, /"countries".*is another table/, /"members": it is linked.*schema unlink/, /did you mean "countries"/]) assert.match(text, said)
  })

  test('a link on SQLite is refused', async () => {
    const { failed, text } = await command('serve', '--schema', app.schema, '--db', path.join(app.dir, 'other.db'), '--port', '0')
    assert.ok(failed)
    assert.match(text, /"link" needs PostgreSQL/)
  })

  test('apply brings a new column with its values and new roles, and compares the rows', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()], [p, task] = await app.project(alice)
    await app.sql(`insert into project_members values (${p}, ${bob.name}, 'member')`)
    assert.equal(await pushTask(bob, task), 200)
    await app.sql(`update tasks set state = 'done' where id = ${task}; delete from suika_queue`)
    assert.match(await apply((table) => {
      table('tasks').columns.push({ name: 'note', type: 'string', link: 'internal_note' })
      table('members').membership.roles = { admin: 'owner' }
    }), /members changes its roles/)
    await eventually(async () => assert.deepEqual((await bob.all('tasks')).map(({ state, note }) => [state, note]), [['done', 'for staff']]))
    assert.equal(await pushTask(bob, task), 403)
  })

  test('forget erases a removed table\'s records and none of its rows', async () => {
    const alice = await app.signUp(), withNotes = app.schema
    await alice.write({ notes: { created: [{ id: 'n', body: 'stays' }] } })
    await apply((table, all) => all.splice(all.indexOf(table('notes')), 1))
    assert.match((await schema('forget', 'notes')).text, /Erased 1 record of notes/)
    assert.equal(await app.sql("select body, (select count(*) from pg_trigger where tgrelid = 'notes'::regclass and not tgisinternal) from notes"), 'stays|0')
    app.schema = withNotes
    await apply(() => {})
    await eventually(async () => assert.deepEqual((await alice.all('notes')).map(({ body }) => body), ['stays']))
  })

  test('unlink leaves the app\'s tables as they were, running nodes pause, and a start links them again with the same ids', async () => {
    const alice = await app.signUp(), p = unique('p')
    await alice.write({ projects: { created: [{ id: p, name: p }] } })
    const cursor = await alice.cursor()
    assert.match((await schema('unlink')).text, /Unlinked countries, members, notes, projects, tasks/)
    await app.sql(`update projects set name = 'Unseen' where name = '${p}'`)
    for (let node = 0; node < 2; node++) assert.equal((await alice.push(cursor, { notes: { created: [{ id: unique('n') }] } })).status, 503)
    assert.equal((await alice.request('GET', '/sync')).status, 503)
    assert.equal(await app.sql(`select (select count(*) from pg_trigger where not tgisinternal), (select count(*) from pg_proc where proname like 'suika%'), to_regclass('suika_queue')`), '0|0|')
    assert.match((await command('copy', '--from', app.db, '--to', path.join(app.dir, 'copy.db'))).text, /has linked tables.*pg_dump/)
    await app.stop()
    await app.start()
    assert.deepEqual((await alice.all('projects')).map(({ id, name }) => [id, name]), [[p, 'Unseen']])
  })
})

test('a role of its own needs the owner\'s rights, and a policy pauses a table rather than hide its rows', ON_POSTGRES, async (t) => {
  const [app, backend, suika] = [new LinkedApp(), unique('backend'), unique('suika')]
  t.after(async () => { await app.destroy(); await psql(TEST_POSTGRES, `drop role ${backend}, ${suika}`) })
  await app.createDatabase()
  await app.sql(`create role ${backend}; create role ${suika} login; create schema own authorization ${suika};
    ${['users', 'projects', 'project_members', 'tasks', 'notes', 'countries'].map((table) => `alter table ${table} owner to ${backend};`).join('')}`)
  app.db = `${app.db.replace('//postgres@', `//${suika}@`)}?currentSchema=own`
  const { text } = await command('schema', 'check', '--db', app.db, '--schema', app.schema)
  await app.sql(text.match(/run: (grant \w+ to \w+)/)[1])
  await app.start()
  const alice = await app.signUp()
  await app.sql(`set role ${backend}; insert into notes (user_id) values (${alice.name})`)
  assert.deepEqual([await pushNote(alice), (await alice.ids('notes')).length], [200, 2])
  await app.sql('alter table notes enable row level security, force row level security; update notes set pinned = true')
  assert.deepEqual([await pushNote(alice), (await alice.ids('notes')).length], [503, 2])
  await eventually(async () => assert.match((await app.status('notes')).paused, /bypassrls/))
  await app.sql(`alter role ${suika} bypassrls`)
  await eventually(async () => assert.deepEqual((await alice.all('notes')).map(({ pinned }) => pinned), [true, true]), 30)
})

test('init leaves out what is secret or has no one owner, says why, and goes by names where there are no foreign keys', ON_POSTGRES, async (t) => {
  const app = new LinkedApp({ tables: `
    create table "User" (id serial primary key, password_hash text);
    create table teams (id serial primary key, name text, api_key text, "2fa" boolean not null, deleted_at timestamp);
    create table seats (id serial primary key, team_id int not null, "userId" int not null, role text, unique (team_id, "userId"));
    create table issues (id serial primary key, team_id int not null, author_id int, user_id int, issue_id int, total numeric);
    create table messages (id serial primary key, body text);
    create table bookmarks (id serial primary key, user_id int not null, issue_id int, body text);
    create table access_tokens (id serial primary key, user_id int, value text);
    create table logs (user_id int);
    create view everything as select * from issues` })
  t.after(() => app.destroy())
  await app.createDatabase()
  const { stdout, text } = await command('schema', 'init', '--db', app.db, '--users', 'User')
  const { tables } = JSON.parse(stdout), find = (name) => tables.find((table) => table.name === name)
  assert.deepEqual(tables.map(({ name, access, link }) => [name, access, link]),
    [['bookmarks', undefined, { owner: 'user_id' }], ['issues', 'shared', { owner: 'user_id' }], ['seats', undefined, {}], ['teams', 'shared', { deletedAt: 'deleted_at' }]])
  assert.deepEqual([find('seats').membership, find('teams').columns.map(({ name }) => name)], [{ user: 'userId', role: 'role', roles: {}, consent: true }, ['name', 'x2fa']])
  assert.deepEqual([find('bookmarks').columns[0].references, find('issues').columns[0].parent, find('issues').columns.at(-1).type], ['issues', 'teams', 'string'])
  for (const said of [/matched to tables by their names/, /teams.api_key: it looks like a secret/, /messages: it has no owner/, /access_tokens: .*secrets/,
    /logs: it has no primary key/, /everything: it is a view/, /User: it is the table of users/, /bookmarks: private/]) assert.match(text, said)
  fs.writeFileSync(app.schema = path.join(app.dir, 'made.json'), stdout)
  assert.ok(!(await command('schema', 'check', '--db', app.db, '--schema', app.schema)).failed)
})
