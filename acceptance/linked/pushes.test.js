// From devices to SQL: keys, constraints, the app's triggers and its locks.
const { describe, test } = require('node:test')
const assert = require('node:assert/strict')
const crypto = require('node:crypto')
const { unique } = require('../support/server')
const { linkedApp, ON_POSTGRES } = require('../support/linked-app')
const { begin } = require('../support/psql')
const { range } = require('../support/scenes')

const TABLES = `
  create table users (id bigserial primary key);
  create table projects (id bigserial primary key, owner_id bigint not null references users, name text unique, lead_id bigint, plan text not null default 'free');
  create table members (project_id bigint references projects on delete cascade, user_id bigint references users, primary key (project_id, user_id));
  create table tasks (
    id bigserial primary key, project_id bigint not null references projects on delete cascade, title text, edited_by text, place int,
    blocker_id bigint references tasks on delete set null, constraint one_each unique (project_id, place) deferrable initially deferred);
  alter table projects add foreign key (lead_id) references tasks;
  create table notes (id uuid primary key, user_id bigint not null, body text not null, kind text not null default 'plain', deleted_at timestamp);
  create table codes (id varchar(8) primary key default 'c' || (random() * 1e6)::int check (id like 'c%'), user_id bigint);
  create table audit (said text);
  create function watch() returns trigger language plpgsql as $$ begin
    if new.title = 'raise' then raise exception 'Titles must be polite' using detail = 'somebody else''s secret'; end if;
    if new.title = 'skip' then return null; end if;
    if new.title = 'rename' then update projects set name = name || '!' where id = new.project_id; end if;
    insert into audit values (current_setting('enable_seqscan') || current_setting('plan_cache_mode'));
    new.edited_by := current_setting('suika.user', true);
    new.title := trim(new.title);
    return new;
  end $$;
  create trigger watch before insert or update on tasks for each row execute function watch()`

const text = (name, more) => ({ name, type: 'string', ...more })
const SCHEMA = [
  { name: 'projects', access: 'shared', link: { owner: 'owner_id' },
    columns: [text('name', { isOptional: true, unique: true }), text('lead_id', { isOptional: true, references: 'tasks' }), text('owner_id'), text('plan', { readOnly: true })] },
  { name: 'members', link: {}, membership: { user: 'user_id', roles: 'writer' }, columns: [text('project_id', { parent: 'projects' }), text('user_id')] },
  { name: 'tasks', link: {}, columns: [text('project_id', { parent: 'projects' }), text('title'), text('edited_by'),
    { name: 'place', type: 'number', isOptional: true }, text('blocker_id', { references: 'tasks' })] },
  { name: 'comments', columns: [text('task_id', { parent: 'tasks' })] },
  { name: 'notes', link: { owner: 'user_id', deletedAt: 'deleted_at' }, columns: [text('body'), text('kind')] },
  { name: 'codes', link: { owner: 'user_id' }, columns: [] },
  { name: 'drafts', columns: [text('body')] },
]

describe('pushes to linked tables', ON_POSTGRES, () => {
  const app = linkedApp({ tables: TABLES, schema: SCHEMA })
  const project = async (owner) => {
    const [p, task] = [unique('p'), unique('t')]
    await owner.write({ projects: { created: [{ id: p, name: p }] }, tasks: { created: [{ id: task, project_id: p, title: task, place: 1 }] } })
    return [p, task]
  }
  const partial = async (user, changes) => {
    const { status, body, text: answer } = await user.push(await user.cursor(), changes, '&partial=true')
    assert.equal(status, 200, answer)
    return Object.fromEntries((body.rejections ?? []).map(({ id, error, message }) => [id, `${error}: ${message}`]))
  }

  test('the device that pushed gets what the app\'s triggers made of it, under both protocols', async () => {
    const alice = await app.signUp(), [p, task] = await project(alice), cursor = (await alice.pull(null, '&device=a')).timestamp
    await alice.push(cursor, { tasks: { updated: [{ id: task, title: ' rename ' }], created: [{ id: `${task}2`, project_id: p, title: 'rename' }] } }, '&device=a')
    const { changes } = await alice.pull(cursor, '&device=a')
    assert.deepEqual(changes.tasks.updated.map(({ title, edited_by }) => [title, edited_by]), [['rename', alice.name], ['rename', alice.name]])
    assert.deepEqual(changes.projects.updated.map(({ name }) => name), [`${p}!`])
    const { results } = await alice.ok('POST', '/usn/changes', { changes: [{ table: 'tasks', id: unique('t'), record: { project_id: p, title: ' Dig ' } }] })
    assert.equal(results[0].record.title, 'Dig')
    assert.equal(await app.sql('select distinct said from audit'), 'onauto')
  })

  test('a trigger\'s exception refuses its record with its message and without its detail, and so does a skipped insert', async () => {
    const alice = await app.signUp(), [p] = await project(alice), [a, b, c] = range(3, () => unique('t'))
    const refused = await partial(alice, {
      tasks: { created: [{ id: a, project_id: p, title: 'raise' }, { id: b, project_id: p, title: 'skip' }, { id: c, project_id: p, title: 'fine' }] },
      comments: { created: [{ id: `${a}c`, task_id: a }] },
    })
    assert.deepEqual(Object.keys(refused).sort(), [a, `${a}c`, b].sort())
    assert.equal(refused[a], `forbidden: tasks/${a} was refused by the database: Titles must be polite`)
    assert.match(refused[`${a}c`], /^conflict: .*waits for its parent/)
    assert.equal((await alice.ids('tasks')).length, 2)
  })

  test('a unique violation is a refusal by name that shows no value, stores nothing of a whole push, and spares pushes beside it', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()], [p] = await project(alice), cursor = await bob.cursor()
    const push = (i) => bob.push(cursor, { projects: { created: [{ id: unique('p'), name: i % 2 ? p : unique('n') }] }, drafts: { created: [{ id: `d${i}` }] } })
    const answers = await Promise.all(range(20, push))
    assert.deepEqual(answers.map(({ status }) => status), range(20, (i) => (i % 2 ? 403 : 200)))
    assert.match(answers[1].body.message, /projects_name_key/)
    assert.ok(!answers[1].text.includes(p))
    assert.deepEqual([(await bob.ids('projects')).length, (await bob.ids('drafts')).length], [10, 10])
  })

  test('changes that only hold together are stored together, beside one that breaks a deferred constraint', async () => {
    const alice = await app.signUp(), [p, first] = await project(alice), [second, third, clash] = range(3, () => unique('t'))
    await alice.write({ tasks: { created: [{ id: second, project_id: p, place: 2 }, { id: third, project_id: p, place: 3 }] } })
    const refused = await partial(alice, { tasks: { created: [{ id: clash, project_id: p, place: 3 }], updated: [{ id: first, place: 2 }, { id: second, place: 1 }] } })
    assert.deepEqual(Object.keys(refused), [clash])
    assert.match(refused[clash], /one_each/)
    assert.equal((await alice.all('tasks')).find(({ id }) => id === first).place, 2)
  })

  test('a push may reuse the name or the key of a row that it deletes', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()], [old] = await project(alice), [p] = await project(alice), [m, again] = [unique('m'), unique('m')]
    await alice.write({ members: { created: [{ id: m, project_id: p, user_id: bob.name }] } })
    await alice.write({ projects: { created: [{ id: unique('p'), name: old }], deleted: [old] }, members: { created: [{ id: again, project_id: p, user_id: bob.name }], deleted: [m] } })
    assert.deepEqual([(await alice.ids('projects')).length, await bob.ids('members')], [2, [again]])
  })

  test('new rows may name each other, and a reference only what its user can read', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()], [, his] = await project(bob), [p, a, b] = [unique('p'), unique('a'), unique('b')]
    await alice.write({ projects: { created: [{ id: p, lead_id: a }] }, tasks: { created: [{ id: a, project_id: p, blocker_id: b }, { id: b, project_id: p, blocker_id: a }] } })
    assert.deepEqual([(await alice.all('projects'))[0].lead_id, (await alice.all('tasks')).map((task) => task.blocker_id)], [a, [b, a]])
    const key = await app.sql(`select id from tasks where title = '${his}'`)
    for (const blocker_id of [his, key, 'nothing', 'no id']) assert.match((await partial(alice, { tasks: { updated: [{ id: a, blocker_id }] } }))[a], /^forbidden: .*blocker_id/)
    await app.sql(`update tasks set blocker_id = ${key} where id = (select lead_id from projects where owner_id = ${alice.name})`)
    assert.deepEqual(await partial(alice, { tasks: { updated: [{ id: a, blocker_id: his, title: 'Kept' }, { id: b, blocker_id: '' }] } }), {})
  })

  test('a record under a deleted parent is deleted, and under an unreadable or unknown one refused', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()], [gone] = await project(alice), [his] = await project(bob)
    await alice.write({ projects: { deleted: [gone] } })
    const created = [gone, his, 'unknown', ''].map((project_id, i) => ({ id: `${gone}-${i}`, project_id, title: gone }))
    const refused = await partial(alice, { tasks: { created }, comments: { created: [{ id: unique('c'), task_id: `${gone}-0` }] } })
    assert.deepEqual(Object.entries(refused).map(([id, why]) => [id, why.split(':')[0]]), [1, 2, 3].map((i) => [`${gone}-${i}`, 'forbidden']))
    assert.deepEqual([await alice.ids('tasks'), await alice.ids('comments')], [[], []])
    assert.equal(await app.sql(`select (select count(*) from tasks where title = '${gone}'), (select count(*) from suika_hidden)`), '0|0')
  })

  test('an id is the key where it can be, and never reaches another\'s row', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()], id = crypto.randomUUID().toUpperCase()
    await alice.write({ notes: { created: [{ id, body: 'hers', kind: '' }] }, codes: { created: [{ id: 'c1' }, { id: 'x' }, { id: 'c-far-too-long' }] } })
    await bob.write({ notes: { created: [{ id, body: 'his' }] } })
    assert.equal(await app.sql(`select user_id, body, kind from notes where id = '${id}'`), `${alice.name}|hers|plain`)
    assert.deepEqual([await bob.all('notes'), await alice.ids('codes')], [[{ id, body: 'his', kind: 'plain' }], ['c-far-too-long', 'c1', 'x']])
    assert.equal(await app.sql("select user_id from codes where id = 'c1'"), alice.name)
    await alice.write({ notes: { deleted: [id] } })
    assert.match((await partial(alice, { notes: { created: [{ id, body: 'again' }] } }))[id], /^forbidden: .*marked as deleted/)
  })

  test('only the backend sets the owner and a read-only column, and it writes through too', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()], p = unique('p')
    await alice.write({ projects: { created: [{ id: p, name: p, owner_id: bob.name, plan: 'gold' }] } })
    await alice.write({ projects: { updated: [{ id: p, owner_id: bob.name, plan: 'gold' }] } })
    assert.deepEqual(await alice.all('projects'), [{ id: p, name: p, lead_id: null, owner_id: alice.name, plan: 'free' }])
    await app.admin.ok('POST', '/admin/changes', { projects: { updated: [{ id: p, owner_id: bob.name, plan: 'gold' }] } })
    assert.deepEqual([await app.sql(`select owner_id, plan from projects where name = '${p}'`), await alice.ids('projects'), await bob.ids('projects')], [`${bob.name}|gold`, [], [p]])
  })

  test('a push yields to the app\'s lock with a 503, and the app never loses a deadlock to it', async () => {
    const alice = await app.signUp(), [p, task] = await project(alice), cursor = await alice.cursor()
    const commit = await begin(app.db, `update tasks set place = 5 where title = '${task}'`)
    const push = alice.push(cursor, { projects: { updated: [{ id: p, name: `${p} too` }] }, tasks: { updated: [{ id: task, title: 'Phone' }] } })
    assert.equal((await push).status, 503)
    const again = alice.push(cursor, { projects: { updated: [{ id: p, name: `${p} too` }] }, tasks: { updated: [{ id: task, title: 'Phone' }] } })
    await commit(`update projects set plan = 'paid' where name = '${p}'`)
    assert.notEqual((await again).status, 200)
    assert.deepEqual((await alice.all('projects')).map(({ name, plan }) => [name, plan]), [[p, 'paid']])
  })

  test('a push of thousands stores the good rows and names the bad', async () => {
    const alice = await app.signUp(), [p] = await project(alice)
    const created = range(3000, (i) => ({ id: `${p}-${i}`, project_id: p, title: i % 1000 === 7 ? 'raise' : 'fine' }))
    assert.deepEqual(Object.keys(await partial(alice, { tasks: { created } })), [7, 1007, 2007].map((i) => `${p}-${i}`))
    assert.equal((await alice.ids('tasks')).length, 2998)
  })
})
