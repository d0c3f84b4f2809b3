// Each seed has three users with four real WatermelonDB devices, and two SQL writers, one of whose transactions stay open for a while.
// Nodes are killed meanwhile. A seed fixes each actor's choices, and the machine their timing.
const assert = require('node:assert/strict')
const { Device } = require('./device')
const { LinkedApp } = require('./linked-app')
const { Phone } = require('./phone')
const { connect, rows } = require('./psql')
const { eventually, range } = require('./scenes')
const { sleep } = require('./server')
const { generator } = require('./simulation')

const STEPS = 40

// Every row and record has a tag of its own, by which the two are compared. The history keeps each version that a task ever had.
const TABLES = `
  create table users (id bigserial primary key);
  create table teams (id bigserial primary key, tag text not null);
  create table seats (team_id bigint references teams, user_id bigint references users, level text not null, primary key (team_id, user_id));
  create table projects (id bigserial primary key, tag text not null, owner_id bigint not null references users, deleted_at timestamptz,
    team_id bigint references teams, is_private boolean not null default false);
  create table visits (id bigserial, day int, tag text not null, project_id bigint not null references projects on delete cascade, primary key (id, day)) partition by range (day);
  create table early partition of visits for values from (0) to (2);
  create table late partition of visits for values from (2) to (6) partition by hash (day);
  create table late_0 partition of late for values with (modulus 2, remainder 0);
  create table late_1 partition of late for values with (modulus 2, remainder 1);
  create table members (project_id bigint references projects on delete cascade, user_id bigint references users, tag text not null, level text not null, primary key (project_id, user_id));
  create table tasks (id bigserial primary key, tag text not null unique, project_id bigint references projects on delete set null deferrable initially deferred,
    title text not null default '' check (title <> 'bad'), blocker_id bigint references tasks on delete set null, deleted_at timestamptz);
  create table notes (id text primary key default md5(random()::text), tag text not null, user_id bigint references users, title text not null default '');
  create table history (tag text, title text);
  create function remember() returns trigger language plpgsql as 'begin insert into history values (new.tag, new.title); return null; end';
  create trigger remember after insert or update on tasks for each row execute function remember();
  create trigger remember after insert or update on notes for each row execute function remember();
  create index on tasks (project_id); create index on tasks (blocker_id)`

const text = (name, more) => ({ name, type: 'string', ...more })
const spec = { version: 1, tables: [
  { name: 'teams', access: 'shared', link: {}, writableBy: 'backend', columns: [text('tag')] },
  { name: 'seats', link: {}, membership: { user: 'user_id', role: 'level', roles: { admin: 'owner', member: 'writer' } }, writableBy: 'backend',
    columns: [text('team_id', { parent: 'teams' }), text('user_id'), text('level')] },
  { name: 'projects', access: 'shared', link: { owner: 'owner_id', deletedAt: 'deleted_at' }, inherit: { unless: 'is_private' },
    columns: [text('team_id', { parent: 'teams' }), text('tag'), { name: 'is_private', type: 'boolean' }] },
  { name: 'visits', link: {}, columns: [text('project_id', { parent: 'projects' }), text('tag'), { name: 'day', type: 'number' }] },
  { name: 'remarks', columns: [text('visit_id', { parent: 'visits' }), text('tag')] },
  { name: 'members', link: {}, membership: { user: 'user_id', role: 'level', roles: { admin: 'owner', member: 'writer' } },
    columns: [text('project_id', { parent: 'projects' }), text('user_id'), text('tag'), text('level')] },
  { name: 'tasks', link: { deletedAt: 'deleted_at' }, rules: [{ require: "new.title != 'vetoed'" }],
    columns: [text('project_id', { parent: 'projects' }), text('tag'), text('title'), text('blocker_id', { references: 'tasks' })] },
  { name: 'comments', columns: [text('task_id', { parent: 'tasks' }), text('tag')] },
  { name: 'notes', link: { owner: 'user_id' }, columns: [text('tag'), text('title')] },
] }

/** What the tables say that a user may see, as sorted lines. */
const truth = (user) => `with ours as (select * from teams where id in (select team_id from seats where user_id = ${user})),
  mine as (select * from projects p where deleted_at is null and (team_id is null or team_id in (select id from ours))
    and (owner_id = ${user} or exists (select from members where project_id = p.id and user_id = ${user}) or (team_id is not null and not is_private)))
  select line from (
    select concat_ws(' ', 'projects', tag, (select tag from ours where id = team_id), is_private::text) as line from mine
    union all select concat_ws(' ', 'teams', tag) from ours
    union all select concat_ws(' ', 'visits', v.tag, p.tag, day) from visits v join mine p on p.id = project_id
    union all select concat_ws(' ', 'members', m.tag, p.tag, user_id, level) from members m join mine p on p.id = project_id
    union all select concat_ws(' ', 'tasks', t.tag, p.tag, t.title, (select b.tag from tasks b join mine bp on bp.id = b.project_id where b.id = t.blocker_id and b.deleted_at is null))
      from tasks t join mine p on p.id = t.project_id where t.deleted_at is null
    union all select concat_ws(' ', 'notes', tag, title) from notes where user_id = ${user}) as lines order by line collate "C"`

async function linesOf(device) {
  const [teams, visits, projects, members, tasks, notes] = await Promise.all(['teams', 'visits', 'projects', 'members', 'tasks', 'notes'].map((table) => device.all(table)))
  const tagOf = (records, id) => records.find((record) => record.id === id)?.tag
  return [
    ...teams.map((t) => ['teams', t.tag]),
    ...projects.map((p) => ['projects', p.tag, tagOf(teams, p.team_id), p.is_private]),
    ...visits.map((v) => ['visits', v.tag, tagOf(projects, v.project_id), v.day]),
    ...members.map((m) => ['members', m.tag, tagOf(projects, m.project_id), m.user_id, m.level]),
    ...tasks.map((t) => ['tasks', t.tag, tagOf(projects, t.project_id), t.title, tagOf(tasks, t.blocker_id)]),
    ...notes.map((n) => ['notes', n.tag, n.title]),
  ].map((words) => words.filter((word) => word !== undefined).join(' ')).sort().join('\n')
}

class Scene {
  tags = 0

  /** The titles that the server acknowledged, by tag; and the comments, with their task's id. */
  titles = []
  comments = new Map()

  /** By tag, the id under which a visit first reached a device; and the remarks, with their visit's id. */
  visits = new Map()
  remarks = new Map()

  constructor(app, seed) { Object.assign(this, { app, seed }) }

  tag() { return `s${this.seed}-${++this.tags}` }

  async setUp() {
    this.users = [await this.app.signUp(), await this.app.signUp(), await this.app.signUp()]
    this.outsider = await this.app.signUp()
    for (const owner of this.users) {
      await this.app.sql(`with t as (insert into teams (tag) values ('${this.tag()}') returning id)
        insert into seats select id, u, case u when ${owner.name} then 'admin' else 'member' end from t, unnest(array[${this.users.map(({ name }) => name)}]) u`)
      await this.app.sql(`with p as (insert into projects (tag, owner_id) values ('${this.tag()}', ${owner.name}) returning id)
        insert into members select id, u, '${this.tag()}-' || u, 'member' from p, unnest(array[${this.users.map(({ name }) => name)}]) u`)
    }
    this.devices = [0, 0, 1, 2].map((i, n) => (n % 2 ? new Device(this.users[i], { spec, query: `&partial=true&device=d${n}`, forward: true }) : new Phone(this.users[i], { spec, fetch: this.fetch })))
  }

  /** Sends each request to the next node, and notes the creations that a push had accepted. */
  fetch = async (url, options) => {
    const response = await fetch(this.app.url + String(url).replace(/^http:\/\/[^/]*/, ''), options)
    if (options?.method === 'POST' && !String(url).includes('/pull') && response.ok) {
      const [sent, { rejections = [] }] = [JSON.parse(options.body), await response.clone().json()]
      const accepted = (table, kind) => (sent[table]?.[kind] ?? []).filter(({ id }) => !rejections.some((each) => each.table === table && each.id === id))
      // A new task may have met a deleted project, but an update never deletes.
      this.titles.push(...[...accepted('tasks', 'updated'), ...accepted('notes', 'updated'), ...accepted('notes', 'created')].map(({ title }) => title).filter(Boolean))
      accepted('comments', 'created').forEach(({ id, task_id }) => this.comments.set(id, task_id))
      accepted('remarks', 'created').forEach(({ id, visit_id }) => this.remarks.set(id, visit_id))
    }
    return response
  }

  statement(random) {
    const user = () => this.users[random(3)].name
    const any = (table, where = 'true') => `(select id from ${table} where tag like 's${this.seed}-%' and ${where} order by md5(tag || ${random(1000)}) limit 1)`
    const task = () => `insert into tasks (tag, project_id, title) values ('${this.tag()}', ${any('projects')}, 'new')`
    const edit = () => `update tasks set title = '${this.tag()}' where id = ${any('tasks')}`
    const visit = () => `insert into visits (day, tag, project_id) values (${random(6)}, '${this.tag()}', ${any('projects')})`
    const statements = [
      task, task, task, edit, edit, visit, visit,
      () => `update visits set day = ${random(6)} where id = ${any('visits')}`,
      () => `update visits set day = (day + ${random(6)}) % 6 where project_id = ${any('projects')}`,
      () => `update late set day = 2 + (day + 1) % 4 where id = ${any('visits')}`,
      () => `update projects set team_id = ${random(4) ? any('teams') : null} where id = ${any('projects')}`,
      () => `update projects set is_private = not is_private where id = ${any('projects')}`,
      () => `insert into seats values (${any('teams')}, ${user()}, '${['admin', 'member', 'guest'][random(3)]}') on conflict (team_id, user_id) do update set level = excluded.level`,
      () => `delete from seats where team_id = ${any('teams')} and user_id = ${user()}`,
      () => `update tasks set project_id = ${random(6) ? any('projects') : null} where id = ${any('tasks')}`,
      () => `update tasks set blocker_id = ${any('tasks')} where id = ${any('tasks')}`,
      () => `update tasks set deleted_at = now() where id = ${any('tasks')}`,
      () => `update tasks set deleted_at = null where id = ${any('tasks', 'deleted_at is not null')}`,
      () => `delete from tasks where id = ${any('tasks')}`,
      () => `insert into projects (tag, owner_id) values ('${this.tag()}', ${user()})`,
      () => `update projects set owner_id = ${user()} where id = ${any('projects')}`,
      () => `update projects set deleted_at = ${random(3) ? null : 'now()'} where id = ${any('projects')}`,
      () => (random(4) ? task() : `delete from projects where id = ${any('projects')}`),
      () => `insert into members values (${any('projects')}, ${user()}, '${this.tag()}', '${['admin', 'member', 'guest'][random(3)]}') on conflict (project_id, user_id) do update set level = excluded.level`,
      () => `delete from members where project_id = ${any('projects')} and user_id = ${user()}`,
      () => `insert into notes (tag, user_id) values ('${this.tag()}', ${user()})`,
      () => `update notes set user_id = ${random(5) ? user() : null}, title = '${this.tag()}' where id = ${any('notes')}`,
    ]
    return statements[random(statements.length)]()
  }

  async writeSql(random, slow) {
    const client = await connect(this.app.db)
    for (let step = 0; step < STEPS / (slow ? 4 : 1); step++) {
      try {
        await rows(client, `begin; ${range(1 + random(3), () => this.statement(random)).join(';')}`)
        await sleep(random(slow ? 900 : 20))
        await rows(client, `${this.statement(random)}; ${random(8) ? 'commit' : 'rollback'}`)
      } catch (error) {
        // The two writers may deadlock, break a constraint, or meet a row that has left its partition. Suika's triggers and locks must never be the cause.
        assert.ok(/^23/.test(error.code) || /moved to another partition/.test(error.message) || (error.code === '40P01' && !await this.involvesSuika(error)), error)
        await rows(client, 'rollback')
      }
      await sleep(random(slow ? 300 : 200))
    }
    await client.end()
  }

  async involvesSuika({ detail }) {
    return await this.app.sql(`select count(*) from pg_stat_activity where application_name = 'suika' and pid in (${detail.match(/(?<=rocess )\d+/g)})`) !== '0'
  }

  async act(device, random) {
    const pick = async (table) => (await device.ids(table)).at(-random(1000) % ((await device.ids(table)).length || 1))
    const [project_id, task, note, member, id] = [await pick('projects'), await pick('tasks'), await pick('notes'), await pick('members'), this.tag()]
    const [title, team_id, visit] = [random(8) ? id : ['bad', 'vetoed'][random(2)], await pick('teams'), await pick('visits')]
    await this.noteVisits(device)
    const createTask = () => project_id && device.create('tasks', { id, tag: id, project_id, title })
    const editTask = () => task && device.update('tasks', task, { title })
    const comment = () => task && device.create('comments', { id, tag: id, task_id: task })
    const moves = [
      createTask, createTask, editTask, editTask, comment, comment,
      () => task && project_id && device.update('tasks', task, { project_id }),
      async () => task && device.update('tasks', task, { blocker_id: await pick('tasks') }),
      () => task && device.delete('tasks', task),
      () => device.create('projects', { id, tag: id, team_id: random(2) ? team_id ?? '' : '' }),
      () => project_id && device.update('projects', project_id, random(2) ? { is_private: random(2) === 0 } : { team_id: random(3) ? team_id ?? '' : '' }),
      () => project_id && device.create('visits', { id, tag: id, project_id, day: random(6) }),
      () => visit && device.update('visits', visit, { day: random(6) }),
      () => visit && device.create('remarks', { id, tag: id, visit_id: visit }),
      () => project_id && random(4) === 0 && device.delete('projects', project_id),
      () => project_id && device.create('members', { id, tag: id, project_id, user_id: this.users[random(3)].name, level: 'member' }),
      () => member && random(2) === 0 && device.delete('members', member),
      () => device.create('notes', { id, tag: id, title: id }),
      () => note && device.update('notes', note, { title: id }),
    ]
    await moves[random(moves.length)]()
    if (random(2)) await device.sync().catch((error) => assert.doesNotMatch(error.message, /: (500|4(?!09)\d\d) /))
    await sleep(random(200))
  }

  async noteVisits(device) {
    for (const { id, tag } of await device.all('visits')) {
      assert.equal(this.visits.get(tag) ?? id, id, `seed ${this.seed}: the visit ${tag} got another id`)
      this.visits.set(tag, id)
    }
  }

  run() {
    const random = (actor) => generator(this.seed * 7919 + actor * 104729)
    return Promise.all([this.writeSql(random(8), false), this.writeSql(random(9), true), ...this.devices.map(async (device, i) => {
      const own = random(i)
      for (let step = 0; step < STEPS; step++) await this.act(device, own)
    })])
  }

  /** A held change keeps its device apart from the server until the app gives it up. A stock app cannot, so it is compared without those. */
  async settle(device) {
    await eventually(() => device.sync())
    for (const change of device instanceof Phone ? await device.client.held() : []) await device.client.discard(change)
  }

  async check() {
    const said = `seed ${this.seed}`
    for (let round = 0; round < 4; round++) for (const device of this.devices) await this.settle(device)
    for (const device of [...this.devices, new Device(this.outsider, { spec })]) {
      const fresh = new Device(device.user, { spec })
      await fresh.sync()
      assert.equal(await linesOf(fresh), await this.app.sql(truth(device.user.name)), `${said}: a first sync differs from the tables`)
      await this.noteVisits(fresh)
      const unsent = await unsentOf(device)
      assert.ok(!(device instanceof Phone) || unsent.size === 0, `${said}: unsent changes remain`)
      for (const { name } of spec.tables) {
        const settled = async (of) => (await of.all(name)).filter(({ id }) => !unsent.has(`${name}/${id}`))
        assert.deepEqual(await settled(device), await settled(fresh), `${said}: ${name} differ from the server`)
      }
    }
    const ever = new Set((await this.app.sql(`select title from history where tag like 's${this.seed}-%'`)).split('\n'))
    assert.deepEqual(this.titles.filter((title) => !ever.has(title)), [], `${said}: acknowledged edits never reached the tables`)
    assert.ok(!ever.has('vetoed'), `${said}: a device broke a rule`)
  }

  /** Once nothing is hidden, every acknowledged comment or remark on what still has a row is in the store. */
  async checkComments() {
    await this.app.sql(`with p as (insert into projects (tag, owner_id) values ('${this.tag()}', ${this.outsider.name}) returning id),
      v as (update visits set project_id = p.id from p where tag like 's${this.seed}-%')
      update tasks set deleted_at = null, project_id = p.id from p where tag like 's${this.seed}-%'`)
    for (const [table, above] of [['comments', 'tasks'], ['remarks', 'visits']]) {
      const parents = new Set(await this.outsider.ids(above))
      const stored = new Set((await this.app.sql(`select id from suika_view_${table} where tag like 's${this.seed}-%'`)).split('\n'))
      assert.deepEqual([...this[table]].filter(([id, parent]) => parents.has(parent) && !stored.has(id)), [], `seed ${this.seed}: ${table} were lost`)
    }
  }
}

async function unsentOf(device) {
  const { fetchLocalChanges } = require('@nozbe/watermelondb/sync/impl')
  const { changes } = await fetchLocalChanges(device.db)
  return new Set(Object.entries(changes).flatMap(([table, { created, updated, deleted }]) => [...created, ...updated].map(({ id }) => id).concat(deleted).map((id) => `${table}/${id}`)))
}

async function simulateLinked(t, seeds) {
  const app = new LinkedApp({ tables: TABLES, schema: spec.tables, env: { JAVA_OPTS: '-XX:TieredStopAtLevel=1' } })
  t.after(() => app.destroy())
  await app.start()
  const scenes = seeds.map((seed) => new Scene(app, seed)), random = generator(seeds[0])
  for (const scene of scenes) await scene.setUp()
  let running = true
  const kills = (async () => {
    for (await sleep(1500 + random(2000)); running; await sleep(2000 + random(3000))) await app.restartNode(app.processes[random(app.processes.length)], 'SIGKILL')
  })()
  await Promise.all(scenes.map((scene) => scene.run())).finally(() => { running = false; return kills })
  for (const scene of scenes) await scene.check()
  for (const scene of scenes) await scene.checkComments()
  assert.doesNotMatch(app.log, /ERROR|paused/)
  t.diagnostic(`${scenes.flatMap(({ titles }) => titles).length} acknowledged edits and ${scenes.reduce((sum, { comments }) => sum + comments.size, 0)} comments were checked`)
}

module.exports = { simulateLinked }
