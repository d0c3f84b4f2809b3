// Keys that devices can choose, and keys and values of unusual types.
const { describe, test } = require('node:test')
const assert = require('node:assert/strict')
const crypto = require('node:crypto')
const { linkedApp, ON_POSTGRES } = require('../support/linked-app')
const { eventually } = require('../support/scenes')

const TABLES = `
  create table users (id serial primary key);
  create table teams (slug text primary key, owner_id int);
  create table plans (id serial primary key, team_slug text);
  create table projects (id uuid primary key default gen_random_uuid(), owner_id int, search tsquery);
  create table settings (project_id uuid primary key references projects, author_id int);
  create table tasks (id serial primary key, project_id text, title text, deleted_at timestamp);
  create table prices (amount numeric primary key, user_id int)`

const text = (name, more) => ({ name, type: 'string', ...more })
const SCHEMA = [
  { name: 'teams', access: 'shared', link: { owner: 'owner_id' }, columns: [text('slug')] },
  { name: 'plans', link: {}, columns: [text('team_slug', { parent: 'teams' })] },
  { name: 'projects', access: 'shared', link: { owner: 'owner_id' }, columns: [text('search', { isOptional: true })] },
  { name: 'settings', link: { owner: 'author_id' }, columns: [text('project_id', { parent: 'projects' })] },
  { name: 'tasks', link: { deletedAt: 'deleted_at' }, columns: [text('project_id', { parent: 'projects' }), text('title')] },
  { name: 'prices', link: { owner: 'user_id' }, columns: [text('amount')] },
]

describe('keys of linked tables', ON_POSTGRES, () => {
  const app = linkedApp({ tables: `${TABLES}; insert into tasks (id, title, deleted_at) values (900000, 'Old', now())`, schema: SCHEMA })
  const project = (owner) => app.sql(`insert into projects (owner_id) values (${owner.name}) returning id`)
  const push = async (user, changes) => user.push(await user.cursor(), changes)

  test('a record\'s id cannot choose the parent that its key names', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()], id = await project(alice)
    assert.equal((await push(bob, { settings: { created: [{ id, project_id: '' }] } })).status, 403)
    assert.deepEqual(await alice.ids('settings'), [])
  })

  test('a device cannot take a key under which another\'s orphans would turn up', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()]
    await app.sql(`insert into teams values ('acme', ${alice.name}); insert into plans (team_slug) values ('acme')`)
    assert.equal((await alice.ids('plans')).length, 1)
    await app.sql('delete from teams')
    await bob.write({ teams: { created: [{ id: 'b', slug: 'own' }] } })
    for (const changes of [{ created: [{ id: 'c', slug: 'acme' }] }, { updated: [{ id: 'b', slug: 'acme' }] }]) {
      assert.match((await push(bob, { teams: changes })).body.message, /other rows still name/)
    }
    assert.deepEqual([await bob.ids('plans'), await app.sql('select slug from teams')], [[], 'own'])
  })

  test('a text that its type calls a syntax error is refused alone', async () => {
    const { status, body } = await push(await app.signUp(), { projects: { created: [{ id: crypto.randomUUID(), search: 'a & & b' }] } })
    assert.deepEqual([status, body.message.includes('syntax error')], [403, true])
  })

  test('a key that is spelled anew leaves no second record', async () => {
    const alice = await app.signUp(), amounts = async () => (await alice.all('prices')).map(({ amount }) => amount)
    await app.sql(`insert into prices values (1.0, ${alice.name})`)
    assert.deepEqual(await amounts(), ['1.0'])
    await app.sql('update prices set amount = 1.00')
    assert.deepEqual(await amounts(), ['1.00'])
    await app.sql('delete from prices')
    assert.deepEqual(await amounts(), [])
  })

  test('a row that was always hidden does not come to share a record with another', async () => {
    const alice = await app.signUp(), p = await project(alice)
    await alice.write({ tasks: { created: [{ id: '900000', project_id: p, title: 'New' }] } })
    await alice.write({ tasks: { deleted: ['900000'] } })
    await app.sql(`update tasks set deleted_at = null, project_id = '${p}' where id = 900000`)
    const [{ id }] = await alice.all('tasks')
    await alice.write({ tasks: { updated: [{ id, title: 'Edited' }] } })
    assert.deepEqual([id === '900000', await app.sql('select id from tasks where title = \'Edited\'')], [false, '900000'])
  })

  test('behind a backlog, a parent that can be no key hides its row and pauses nothing', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()], [p, q] = [await project(alice), await project(bob)]
    const task = await app.sql(`insert into tasks (project_id) values ('${p}') returning id`)
    assert.deepEqual(await alice.ids('tasks'), [task])
    await app.sql(`insert into tasks (project_id) select '${q}' from generate_series(1, 45000); update tasks set project_id = 'none' where id = ${task}`)
    await eventually(async () => assert.deepEqual([await alice.ids('tasks'), (await bob.ids('tasks')).length], [[], 45000]), 120)
    assert.doesNotMatch(app.log, /paused/)
  })
})
