// From SQL to devices: keys, owners, hidden rows, values, and transactions of any size.
const { describe, test } = require('node:test')
const assert = require('node:assert/strict')
const { unique, ids, count, sleep } = require('../support/server')
const { linkedApp, ON_POSTGRES } = require('../support/linked-app')
const { connect } = require('../support/psql')
const { eventually, range } = require('../support/scenes')

const TABLES = `
  create table users (id bigserial primary key);
  create table projects (id bigserial primary key, owner_id bigint, name text, deleted_at timestamptz);
  create table members (project_id bigint, user_id bigint, level text, primary key (project_id, user_id));
  create table tasks (id bigserial primary key, project_id bigint, title text, blocker_id bigint, score float8);
  create table folders (id text primary key, user_id bigint, parent_id text, name text);
  create table sheets (id serial primary key, folder_id text references folders on update cascade on delete cascade);
  create domain short as varchar(3);
  create table "Odd ""Kinds" (
    "the key" text primary key, who text, big bigint, exact numeric, at timestamp, day date, at_text timestamptz, day_text date, tags text[],
    grid numeric[], doc jsonb, docs jsonb[], bytes bytea, span interval, flag boolean, code short, small real);
  create table events (id bigserial, day date, user_id bigint, what text, primary key (id, day)) partition by range (day);
  create table events_old partition of events for values from ('2000-01-01') to ('2030-01-01')`

const text = (name, more) => ({ name, type: 'string', ...more })
const optional = (name, type = 'string') => ({ name, type, isOptional: true })
const SCHEMA = [
  { name: 'projects', access: 'shared', link: { owner: 'owner_id', deletedAt: 'deleted_at' }, columns: [text('name')] },
  { name: 'members', link: {}, membership: { user: 'user_id', role: 'level', roles: { edit: 'writer' } },
    columns: [text('project_id', { parent: 'projects' }), text('user_id'), text('level')] },
  { name: 'tasks', link: {}, columns: [text('project_id', { parent: 'projects' }), text('title'), text('blocker_id', { isOptional: true, references: 'tasks' }), optional('score', 'number')] },
  { name: 'comments', columns: [text('task_id', { parent: 'tasks' }), text('body')] },
  { name: 'replies', columns: [text('comment_id', { parent: 'comments' })] },
  { name: 'folders', link: { owner: 'user_id' }, columns: [text('parent_id', { isOptional: true, parent: 'folders' }), text('name')] },
  { name: 'sheets', link: {}, columns: [text('folder_id', { parent: 'folders' })] },
  { name: 'marks', columns: [text('sheet_id', { parent: 'sheets' }), text('body')] },
  { name: 'kinds', link: { table: 'public.Odd "Kinds', owner: 'who' }, columns: [
    optional('big', 'number'), optional('exact'), optional('at', 'number'), optional('day', 'number'), optional('at_text'), optional('day_text'), optional('tags'),
    optional('grid'), optional('doc'), optional('docs'), optional('bytes'), optional('span'), { name: 'flag', type: 'boolean' }, optional('code'), optional('small', 'number')] },
  { name: 'events', link: { owner: 'user_id' }, columns: [text('day'), text('what')] },
]

describe('rows of linked tables', ON_POSTGRES, () => {
  const app = linkedApp({ tables: TABLES, schema: SCHEMA, args: ['--max-record-bytes', '200000'] })
  const comment = async (user, task, id = unique('c')) => {
    await user.write({ comments: { created: [{ id, task_id: task, body: 'mine' }] }, replies: { created: [{ id: `${id}-r`, comment_id: id }] } })
    return id
  }
  const has = async (user) => Object.entries((await user.pull()).changes).filter(([, { created }]) => created.length > 0).map(([table, { created }]) => `${created.length} ${table}`).join(', ')

  test('each type crosses both ways as it is declared', async () => {
    const alice = await app.signUp()
    const values = {
      big: 2 ** 53, exact: '0.1000000000000000000001', at: -1500, day: Date.UTC(2031, 1, 3), at_text: '2031-04-05T06:07:08.123456Z', day_text: '2031-02-03',
      tags: '["a \\"b\\"",null,"NULL","\\\\"]', grid: '[[1.10,2],[3,12345678901234567890123]]', doc: '{"a": [1]}', docs: '[{"b": 1.50},"x"]', bytes: '\\x00ff', span: '1 day 02:00:00',
      flag: true, code: 'abc', small: 0.1,
    }
    await alice.write({ kinds: { created: [{ id: 'k', ...values }] } })
    assert.deepEqual(await alice.all('kinds'), [{ id: 'k', ...values }])
    assert.equal(await app.sql(`select at, day, tags[1], grid[2][2] from "Odd ""Kinds" where who = '${alice.name}'`), '1969-12-31 23:59:58.5|2031-02-03|a "b"|12345678901234567890123')
    await app.sql(`update "Odd ""Kinds" set flag = null, at_text = 'infinity' where who = '${alice.name}'`)
    assert.deepEqual(await alice.all('kinds'), [{ id: 'k', ...values, flag: false, at_text: 'infinity' }])
  })

  test('a value that does not fit its SQL type is refused, and never cut short', async () => {
    const alice = await app.signUp()
    const bad = [{ code: 'abcd' }, { big: 1.5 }, { exact: 'many' }, { tags: '{a}' }, { doc: '{' }, { at: 1e18 }, { span: 'a\0b' }]
    const { body } = await alice.push(await alice.cursor(), { kinds: { created: [...bad.map((values, i) => ({ id: `bad${i}`, ...values })), { id: 'good' }] } }, '&partial=true')
    assert.deepEqual(body.rejections.map(({ id, error }) => [id, error]), bad.map((_, i) => [`bad${i}`, 'forbidden']))
    assert.deepEqual(await alice.ids('kinds'), ['good'])
  })

  test('a row that cannot be converted or is too large keeps its last good version, follows its parent, and is shown', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()], [, task] = await app.project(alice), [other] = await app.project(bob)
    await app.sql(`update tasks set title = repeat('é', 50000) where id = ${task}`)
    assert.equal((await alice.all('tasks'))[0].title, 'é'.repeat(50000))
    for (const spoil of ["title = 'New', score = 'NaN'", "title = repeat('x', 300000), score = 1"]) {
      await app.sql(`update tasks set ${spoil} where id = ${task}`)
      assert.equal((await alice.all('tasks'))[0].title.length, 50000)
    }
    assert.deepEqual((await app.status('tasks')).problems.map(({ key, problem }) => [key, problem]), [[task, 'passes the limit of 200000 bytes for a record']])
    assert.match(app.log, new RegExp(`WARN.*"${task}" of public.tasks has a value in score that is not finite`))
    assert.equal((await alice.push(await alice.cursor(), { tasks: { updated: [{ id: task, title: 'Over what I never saw' }] } })).status, 403)
    await app.sql(`update tasks set project_id = ${other} where id = ${task}`)
    assert.deepEqual([await alice.ids('tasks'), (await bob.ids('tasks')).includes(task)], [[], true])
    await app.sql(`update tasks set title = 'Fine' where id = ${task}`)
    assert.equal((await bob.all('tasks')).find(({ id }) => id === task).title, 'Fine')
    assert.equal((await app.status('tasks')).problemCount, 0)
  })

  test('a key that is no id, or is taken as one, gets an id that stays', async () => {
    const alice = await app.signUp(), [p] = await app.project(alice), next = String(Number(await app.sql('select max(id) from tasks')) + 2)
    await alice.write({ tasks: { created: [{ id: next, project_id: p, title: 'Phone' }] } })
    await app.sql(`insert into tasks (id, project_id, title) values (${next}, ${p}, 'SQL'); select setval('tasks_id_seq', ${next});
      update tasks set blocker_id = ${next} where title = 'Phone'; insert into folders values ('a b/${alice.name}', ${alice.name}, null, 'Spaces')`)
    const byTitle = Object.fromEntries((await alice.all('tasks')).map((task) => [task.title, task]))
    assert.deepEqual([byTitle.Phone.id, byTitle.Phone.blocker_id], [next, byTitle.SQL.id])
    assert.notEqual(byTitle.SQL.id, next)
    const [folder] = await alice.ids('folders')
    await alice.write({ folders: { updated: [{ id: folder, name: 'Renamed' }] } })
    assert.deepEqual([await alice.ids('folders'), await app.sql(`select name from folders where id = 'a b/${alice.name}'`)], [[folder], 'Renamed'])
  })

  test('a row whose key changes keeps what only Suika holds, and a record from a device its id', async () => {
    const alice = await app.signUp(), [p, task] = await app.project(alice), pushed = unique('t'), moved = String(1_000_000 + Number(task))
    await alice.write({ tasks: { created: [{ id: pushed, project_id: p }] } })
    await comment(alice, task)
    await comment(alice, pushed)
    await app.sql(`update tasks set id = id + 1000000 where project_id = ${p}`)
    assert.deepEqual([await alice.ids('tasks'), (await alice.all('comments')).map((each) => each.task_id).sort()], [[moved, pushed], [moved, pushed]])
    assert.equal((await alice.ids('replies')).length, 2)
  })

  test('a hidden project takes all along, and all returns, with what was made under it meanwhile', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()], [p, task] = await app.project(alice)
    await app.sql(`insert into members values (${p}, ${bob.name}, 'edit')`)
    await comment(bob, task)
    const cursor = await bob.cursor()
    await app.sql(`update projects set deleted_at = now() where id = ${p}`)
    assert.deepEqual([await has(alice), await has(bob)], ['', ''])
    assert.equal((await bob.push(cursor, { comments: { created: [{ id: unique('late'), task_id: task }] } })).status, 200)
    await app.admin.ok('POST', '/admin/purge?older_than=0s')
    await app.sql(`update projects set deleted_at = null where id = ${p}`)
    for (const user of [alice, bob]) assert.equal(await has(user), '1 projects, 1 members, 1 tasks, 2 comments, 1 replies')
  })

  test('a row that is deleted for good takes what waited under it, so its key starts afresh', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()], [p, task] = await app.project(alice), [other] = await app.project(bob)
    await comment(alice, task)
    await app.sql(`update tasks set project_id = null where id = ${task}`)
    assert.equal(await has(alice), '1 projects')
    await app.sql(`delete from tasks where id = ${task}; delete from projects where id = ${p}`)
    assert.equal(await has(alice), '')
    await app.sql(`insert into tasks (id, project_id) values (${task}, ${other}); insert into projects (id) values (${p})`)
    assert.deepEqual([await has(alice), await has(bob), await app.sql('select count(*) from suika_hidden')], ['', '1 projects, 2 tasks', '0'])
  })

  test('a row appears when its parent does, and no device can claim that parent\'s key', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()], [top, child] = [unique('top'), unique('child')]
    await app.sql(`insert into folders values ('${child}', null, '${top}', 'Orphan')`)
    await bob.write({ folders: { created: [{ id: top }] } })
    assert.deepEqual(await bob.ids('folders'), [top])
    await app.sql(`insert into folders values ('${top}', ${alice.name}, null, 'Top')`)
    assert.deepEqual([(await alice.all('folders')).map(({ name }) => name).sort(), await bob.ids('folders')], [['Orphan', 'Top'], [top]])
  })

  test('a private row goes to its new owner with its descendants, also where their ids are taken', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()]
    for (const user of [alice, bob]) {
      await user.write({ folders: { created: [{ id: 'inbox', name: user.name }] }, sheets: { created: [{ id: 's', folder_id: 'inbox' }] }, marks: { created: [{ id: 'm', sheet_id: 's', body: user.name }] } })
    }
    await app.sql(`update folders set user_id = ${bob.name} where user_id = ${alice.name}`)
    assert.equal(await has(alice), '')
    const [folders, sheets, marks] = [await bob.all('folders'), await bob.all('sheets'), await bob.all('marks')]
    const folderOf = (mark) => folders.find(({ id }) => id === sheets.find((sheet) => sheet.id === mark.sheet_id).folder_id)
    assert.deepEqual(marks.map((mark) => [mark.body, folderOf(mark).name]).sort(), [[alice.name, alice.name], [bob.name, bob.name]].sort())
  })

  test('the owner column makes an owner for as long as it names them, whatever their membership says', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()], [p] = await app.project(alice)
    await app.sql(`insert into members values (${p}, ${alice.name}, 'owner')`)
    await alice.write({ members: { created: [{ id: unique('m'), project_id: p, user_id: '0' }] } })
    await app.sql(`update projects set owner_id = ${bob.name} where id = ${p}`)
    await bob.write({ projects: { updated: [{ id: p, name: 'Mine now' }] } })
    assert.equal((await alice.push(await alice.cursor(), { projects: { updated: [{ id: p, name: 'No' }] } })).status, 403)
    await app.sql(`delete from members where user_id = ${alice.name}`)
    assert.equal(await has(alice), '')
  })

  test('writes into a partition, an attached one and a truncated one all arrive, as do a replica\'s', async () => {
    const alice = await app.signUp(), what = async () => (await alice.all('events')).map((event) => event.what).sort()
    await app.sql(`set session_replication_role = replica; set datestyle = 'German'; insert into events_old (day, user_id, what) values ('2020-02-03', ${alice.name}, 'old')`)
    await alice.write({ events: { created: [{ id: 'e', day: '2021-01-01', what: 'pushed' }] } })
    assert.deepEqual(await what(), ['old', 'pushed'])
    await app.sql(`create table events_new (like events); insert into events_new values (1, '2031-01-01', ${alice.name}, 'new');
      alter table events attach partition events_new for values from ('2030-01-01') to ('2040-01-01')`)
    await eventually(async () => assert.deepEqual(await what(), ['new', 'old', 'pushed']))
    await app.sql('truncate events_new')
    assert.deepEqual(await what(), ['old', 'pushed'])
  })

  test('the triggers leave lastval() to the app', async () => {
    assert.equal(await app.sql("insert into tasks (title) values ('x'); select lastval() = currval('tasks_id_seq')"), 't')
  })

  test('a transaction reaches devices whole, and content never overtakes a revoke', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()], [p] = await app.project(alice), backend = await connect(app.db)
    await app.sql(`insert into tasks (project_id, title) select ${p}, 'Plan' from generate_series(1, 20)`)
    let writing = true
    const writes = (async () => {
      for (let i = 0; i < 150; i++) {
        await backend.query(`update tasks set title = 'open ${i}' where project_id = ${p}; insert into members values (${p}, ${bob.name})`)
        await backend.query(`delete from members where user_id = ${bob.name}`)
        await backend.query(`update tasks set title = 'secret' where project_id = ${p}`)
      }
    })().finally(() => { writing = false; return backend.end() })
    while (writing) {
      const [mine, his] = await Promise.all([alice.all('tasks'), bob.all('tasks')])
      assert.equal(new Set(mine.map(({ title }) => title)).size, 1)
      assert.ok(his.every(({ title }) => title.startsWith('open')))
    }
    await writes
  })

  test('a deep chain arrives whatever the order of its rows', async () => {
    const alice = await app.signUp(), name = (i) => `'${alice.name}-${i}'`
    await app.sql(`insert into folders values ${range(3000, (i) => `(${name(i)}, ${i === 2999 ? alice.name : null}, ${i === 2999 ? null : name(i + 1)})`)}`)
    await eventually(async () => assert.equal((await alice.ids('folders')).length, 3000))
    const cursor = await alice.cursor()
    await sleep(100)
    assert.equal(count((await alice.pull(cursor)).changes), 0)
  })

  // Last, since its entries slow each later read of the queue for as long as another test's transaction keeps them from being vacuumed.
  test('a large transaction comes in pieces, after the revoke that follows it, and pushes get a 503 meanwhile', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()], [p] = await app.project(alice)
    await app.sql(`insert into members values (${p}, ${bob.name})`)
    const [cursor, his] = [await alice.cursor(), await bob.cursor()]
    // However fast the machine, each piece outlasts a push's patience.
    await app.sql(`
      create function linger() returns trigger language plpgsql as 'begin perform pg_sleep(1) where (select count(*) from taken) > 1000; return null; end';
      create trigger linger after delete on suika_queue referencing old table as taken for each statement execute function linger()`)
    await app.sql(`insert into tasks (project_id, title) select ${p}, 'secret' from generate_series(1, 90000); delete from members where user_id = ${bob.name}`)
    const sizes = new Set(), pushed = alice.push(cursor, { projects: { updated: [{ id: p, name: 'Early' }] } })
    await eventually(async () => {
      const size = Number(await app.sql("select count(*) from suika_view_tasks where title = 'secret' and project_id = '" + p + "'"))
      sizes.add(size)
      assert.equal(size, 90000)
    }, 120)
    assert.ok([...sizes].some((size) => size > 0 && size < 90000), `sizes: ${[...sizes]}`)
    assert.equal((await pushed).status, 503)
    const { changes } = await bob.pull(his)
    assert.deepEqual([ids(changes.tasks.created), changes.projects.deleted], [[], [p]])
    assert.match(app.log, /Copying from the linked tables/)
  })
})
