// Apps with PostgreSQL tables of their own. Each test has its own database, with the users 1, 2 and 3: Ann, Bob and Eve.
const assert = require('node:assert/strict')
const nodeTest = require('node:test')
const { execFileSync, spawnSync } = require('node:child_process')
const { text, number, flag, save, refused } = require('../access/support')
const { command, eventually } = require('../support/scenes')
const { Server } = require('../support/server')

const { TEST_POSTGRES } = process.env
const skip = (!TEST_POSTGRES && 'needs TEST_POSTGRES') || (spawnSync('pg_dump', ['--version']).status !== 0 && 'needs psql and pg_dump')
const test = (name, run) => nodeTest(name, { skip, timeout: 180_000 }, run)

/** Runs statements in one transaction, and returns the rows as lines with | between the values. Unlike the driver, psql can load a dump. */
const psql = (url, statements) => execFileSync('psql', [url, '-XqAt1', '-v', 'ON_ERROR_STOP=1'], { input: statements, encoding: 'utf8', stdio: 'pipe' }).trim()

const USERS = `create table users (id int primary key, name text, avatar_url text, email text, password_hash text);
  insert into users values (1, 'Ann', 'ann.png', 'ann@example.com', 'hash'), (2, 'Bob', null, null, null), (3, 'Eve', null, null, null);`

/** Team 1, with Ann as its admin and Bob as an editor. */
const team = (columns = '') => `create table teams (id serial primary key, name text ${columns}); insert into teams default values;
  create table team_members (team_id int references teams, user_id int references users, role text not null, primary key (team_id, user_id));
  insert into team_members values (1, 1, 'admin'), (1, 2, 'editor');`
const ROLES = { admin: 'owner', editor: 'writer' }
const members = (name, key, parent, more) => ({
  name, link: {}, membership: { user: 'user_id', role: 'role', roles: { ...ROLES, ...more } }, columns: [text(key, { parent }), text('user_id'), text('role')],
})
const TEAM = [{ name: 'teams', access: 'shared', link: {}, columns: [] }, members('team_members', 'team_id', 'teams')]
const inTeam = (name, ...columns) => ({ name, link: {}, columns: [text('team_id', { parent: 'teams' }), ...columns] })
const owned = (name, ...columns) => ({ name, link: { owner: 'user_id' }, columns })

/** How Supabase's `auth.uid()` finds the user. */
const AUTH = `create schema auth; grant usage on schema auth to public;
  create function auth.uid() returns int language sql stable return nullif(current_setting('request.jwt.claim.sub', true), '')::int;`

const TOKYO = `do $$ begin execute format('alter database %I set timezone = %L', current_database(), 'Asia/Tokyo'); end $$;`

class App extends Server {
  roles = []
  superuser = this.db
  created = execFileSync('psql', [TEST_POSTGRES, '-Xqc', `create database ${this.name}`])
  ann = this.user('1')
  bob = this.user('2')
  eve = this.user('3')

  /** Runs statements as the superuser, or as a role. */
  sql(statements, role) { return psql(this.as(role), statements) }

  as(role) { return role ? Object.assign(new URL(this.superuser), { username: role, password: role }).href : this.superuser }

  /** Creates a PostgreSQL role that lasts as long as the test. */
  role(suffix) {
    const role = `${this.name}_${suffix}`
    this.sql(`create role ${role} login password '${role}'`)
    this.roles.push(role)
    return role
  }

  link(tables) { return Object.assign(this, { tables, schema: save(this.dir, tables) }) }

  check(...flags) { return command('schema', 'check', '--schema', this.schema, '--db', this.db, ...flags) }

  /** Links what `schema init` drafts, with only the words for roles filled in, as in the guide. */
  async draft(...flags) {
    const { failed, stdout, text: all } = await command('schema', 'init', '--db', this.db, '--users', 'users', ...flags)
    assert.ok(!failed, all)
    const { tables } = JSON.parse(stdout)
    for (const { membership } of tables) if (membership?.role) membership.roles = { ...membership.roles, ...ROLES }
    return Object.assign(this.link(tables), { notes: all.slice(stdout.length) })
  }

  /** The status, `stdout` and `stderr` of a dump of the structure. */
  dump(role, ...flags) { return spawnSync('pg_dump', ['--schema-only', '--no-owner', '--no-privileges', ...flags, this.as(role)], { encoding: 'utf8' }) }

  /** How many of Suika's tables a PostgreSQL schema has. */
  storeTablesIn(schema) { return Number(this.sql(`select count(*) from pg_tables where schemaname = '${schema}' and tablename like 'suika%'`)) }
}

/** An empty database. */
function database(t, env) {
  const app = new App({ env })
  t.after(async () => {
    await app.destroy()
    if (app.roles.length) psql(TEST_POSTGRES, `drop role ${app.roles}`)
  })
  return app
}

/** A database with the users and these statements, which is not served yet. */
function appWith(t, statements, env) {
  const app = database(t, env)
  app.sql(USERS + statements)
  return app
}

const linked = (t, statements, tables, env) => appWith(t, statements, env).link(tables).start()
const drafted = async (t, statements, ...flags) => (await appWith(t, statements).draft(...flags)).start()

/** Pushes partially from a current cursor, whatever comes of it. */
const attempt = async (user, changes) => user.push(await user.cursor(), changes, '&partial=true')

/** Team 1 and its `docs`, which devices write as a role with these grants and policies. Ann wrote doc 1, and Bob doc 2. */
function withPolicies(t, policies, { grants = 'all', more = '', tables = [] } = {}) {
  const app = appWith(t, `${team()} ${AUTH} ${more};
    create table docs (id text primary key, team_id int not null references teams, author int default auth.uid(), body text not null default '');
    insert into docs values ('1', 1, 1, 'hers'), ('2', 1, 2, 'his'); alter table docs enable row level security; ${policies}`)
  const writeAs = app.role('signed_in')
  app.sql(`grant ${grants} on docs to ${writeAs}`)
  return app.link([...TEAM, { ...inTeam('docs', text('body')), link: { writeAs } }, ...tables]).start()
}

/** Partitioned `events`, which belong to the app's role. Suika has a role and a schema of its own, and the rights of the app's role. */
async function withOwnRole(t) {
  const app = database(t).link([owned('events')]), [owner, suika] = [app.role('app'), app.role('sync')]
  app.sql(`grant ${owner} to ${suika}; alter database ${app.name} owner to ${owner}; create schema ${suika} authorization ${suika}`)
  app.sql('create table events (id int primary key, user_id int) partition by range (id); create table early partition of events for values from (0) to (100)', owner)
  app.db = app.as(suika)
  await app.start()
  await app.ann.pull()
  return { app, owner, suika }
}

/**
 * The app's role owns the database, and Suika's store too. While the server is stopped, every table in `public` is altered, and the
 * app inserts a row. That must work, and unless it gave a warning, devices must get the row once the tables are as they were.
 */
async function assertWriteOutlasts(t, { alter, undo, writer }) {
  const app = database(t).link([owned('notes')]), roles = { first: app.role('first'), second: app.role('second') }
  const everyTable = (action) => app.sql(app.sql(`select format('alter table %I ${action(roles)};', tablename) from pg_tables where schemaname = 'public'`))
  app.sql(`alter database ${app.name} owner to ${roles.first}`)
  app.sql('create table notes (id int primary key, user_id int); create policy open on notes using (true)', roles.first)
  app.db = app.as(roles.first)
  await app.start()
  await app.ann.pull()
  await app.stop()
  everyTable(alter)
  const { status, stderr } = spawnSync('psql', [app.as(roles[writer]), '-Xc', 'insert into notes values (1, 1)'], { encoding: 'utf8' })
  assert.equal(status, 0, stderr)
  everyTable(undo)
  await app.start()
  if (!stderr.includes('WARNING')) await eventually(async () => assert.deepEqual(await app.ann.ids('notes'), ['1']))
}

/** Ann's visit in January, in a table that is partitioned by month. */
const VISITS = `create table visits (id serial, day date, user_id int, note text not null default '', photo text, primary key (id, day)) partition by range (day);
  create table january partition of visits for values from ('2030-01-01') to ('2030-02-01');
  create table february partition of visits for values from ('2030-02-01') to ('2030-03-01');
  insert into visits (day, user_id, photo) values ('2030-01-10', 1, 'f');`
const visits = owned('visits', text('day'), text('note'), text('photo', { isOptional: true, file: true }))

module.exports = {
  test, text, number, flag, members, inTeam, owned, team, visits, AUTH, TEAM, TOKYO, VISITS,
  database, appWith, linked, drafted, withPolicies, withOwnRole, attempt, refused, assertWriteOutlasts,
}
