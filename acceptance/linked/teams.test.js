// Inner scopes and profiles on the app's own tables.
const test = require('node:test')
const assert = require('node:assert/strict')
const { text, flag, under, refused } = require('../access/support')
const { ON_POSTGRES, linkedApp } = require('../support/linked-app')

test.describe('linked teams', ON_POSTGRES, () => {
  const app = linkedApp({
    tables: `create table users (id serial primary key, name text not null default '');
      create table teams (id serial primary key, owner_id int references users, deleted_at timestamptz);
      create table members (team_id int references teams on delete cascade, user_id int references users, role text not null, primary key (team_id, user_id));
      create table projects (id serial primary key, team_id int references teams on delete cascade, owner_id int references users, is_private boolean not null default false)`,
    schema: [
      { name: 'users', access: 'profile', link: { owner: 'id' }, columns: [text('name')] },
      { name: 'teams', access: 'shared', link: { owner: 'owner_id', deletedAt: 'deleted_at' }, columns: [] },
      { name: 'members', link: {}, membership: { user: 'user_id', role: 'role', consent: true }, columns: [under('team_id', 'teams'), text('user_id'), text('role')] },
      { name: 'projects', access: 'shared', link: { owner: 'owner_id' }, inherit: { unless: 'is_private' }, rules: [{ on: ['create'], require: 'new.owner_id == user' }],
        columns: [under('team_id', 'teams'), flag('is_private'), text('owner_id', { isOptional: true })] },
      { name: 'notebooks', access: 'shared', inherit: { roles: {} }, columns: [under('team_id', 'teams')] },
    ],
  })

  async function scene() {
    const [boss, ann] = [await app.signUp(), await app.signUp()], team = await app.sql(`insert into teams (owner_id) values (${boss.name}) returning id`)
    const { code } = await boss.ok('POST', '/invitations', { table: 'members', values: { team_id: team, role: 'writer' } })
    await ann.ok('POST', '/invitations/accept', { code })
    return { boss, ann, team }
  }

  test('what SQL does to a team reaches its projects and profiles', async () => {
    const { boss, ann, team } = await scene(), p = await app.sql(`insert into projects (team_id) values (${team}) returning id`)
    await app.sql(`update users set name = 'Boss' where id = ${boss.name}`)
    assert.deepEqual([await ann.ids('projects'), (await ann.all('users')).map(({ name }) => name).sort()], [[p], ['', 'Boss']])
    assert.deepEqual(await refused(ann, { users: { updated: [boss, ann].map(({ name }) => ({ id: name, name: 'Ann' })) } }), [boss.name])
    await app.sql(`update projects set is_private = true where id = ${p}`)
    assert.deepEqual(await ann.ids('projects'), [])
    await app.sql(`update projects set is_private = false where id = ${p}; delete from members where team_id = ${team}`)
    assert.deepEqual([await ann.ids('projects'), await ann.ids('users'), await boss.ids('projects')], [[], [ann.name], [p]])
  })

  test('inner scopes are hidden with their team, and come back to their creator', async () => {
    const { boss, ann, team } = await scene(), held = async (user) => [await user.ids('projects'), await user.ids('notebooks')]
    await ann.write({ projects: { created: [{ id: 'mine', team_id: team, is_private: true }] }, notebooks: { created: [{ id: 'n', team_id: team }] } })
    await app.sql(`update teams set deleted_at = now() where id = ${team}`)
    assert.deepEqual(await held(ann), [[], []])
    await app.sql(`update teams set deleted_at = null where id = ${team}`)
    assert.deepEqual([await held(ann), await held(boss)], [[['mine'], ['n']], [[], []]])
  })
})
