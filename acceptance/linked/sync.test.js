// Devices sync an app's own PostgreSQL tables, while its backend goes on using plain SQL.
const { describe, test, before, after } = require('node:test')
const assert = require('node:assert/strict')
const fs = require('node:fs')
const { unique, ids, count } = require('../support/server')
const { JavaDevice } = require('../support/java-device')
const { LinkedApp } = require('../support/linked-app')
const { begin } = require('../support/psql')
const { command } = require('../support/scenes')

describe('linked tables', { skip: !process.env.TEST_POSTGRES }, () => {
  let app
  before(() => (app = new LinkedApp()).start())
  after(() => app.destroy())

  test('rows that were there before are served, and a pull has all that was committed before it', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()]
    assert.deepEqual(await alice.ids('countries'), ['jp', 'pl'])
    const [p, task] = await app.project(alice)
    await app.sql(`update tasks set price = 12345678901234567890.10, due = '2031-04-05 06:07:08.123456+00' where id = ${task}`)
    assert.deepEqual(await alice.all('tasks'),
      [{ id: task, project_id: p, title: 'Plan', state: 'open', price: '12345678901234567890.10', due: Date.UTC(2031, 3, 5, 6, 7, 8, 123), slug: 'plan' }])
    assert.deepEqual(await bob.ids('tasks'), [])
  })

  test('records made offline get keys from the database and keep their ids', async () => {
    const [alice, p, task] = [await app.signUp(), unique('p'), unique('t')]
    await alice.write({ tasks: { created: [{ id: task, project_id: p, title: 'Dig', slug: '' }] }, projects: { created: [{ id: p, name: p, created_at: 5 }] }, notes: { created: [{ id: 'n', body: 'b' }] } })
    assert.equal(await app.sql(`select p.owner_id, t.title, t.internal_note from tasks t join projects p on p.id = t.project_id where p.name = '${p}'`), `${alice.name}|Dig|for staff`)
    assert.equal(await app.sql(`select body from notes where user_id = ${alice.name}`), 'b')
    const second = await app.sql(`insert into tasks (project_id, title) select id, 'Water' from projects where name = '${p}' returning id`)
    assert.deepEqual((await alice.all('tasks')).map(({ id, project_id, slug }) => [id, project_id, slug]), [[second, p, 'water'], [task, p, 'dig']])
    assert.ok((await alice.all('projects'))[0].created_at > Date.now() - 600_000)
  })

  test('a push writes only the columns that it changes', async () => {
    const alice = await app.signUp(), [, task] = await app.project(alice)
    await app.sql(`update tasks set due = '2031-04-05 06:07:08.123456+00' where id = ${task}`)
    await alice.write({ tasks: { updated: [{ ...(await alice.all('tasks'))[0], state: 'done' }] } })
    assert.equal(await app.sql(`select state, to_char(due, 'US') from tasks where id = ${task}`), 'done|123456')
  })

  test('a push never overwrites an SQL edit that its device has not seen', async () => {
    const alice = await app.signUp(), [, task] = await app.project(alice), cursor = await alice.cursor()
    await app.sql(`update tasks set title = 'From SQL' where id = ${task}`)
    assert.equal((await alice.push(cursor, { tasks: { updated: [{ id: task, title: 'From a phone' }] } })).status, 409)
    assert.equal(await app.sql(`select title from tasks where id = ${task}`), 'From SQL')
  })

  test('a transaction that commits late is not missed, and its lock holds up nobody else', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()], [, task] = await app.project(alice), early = await alice.cursor()
    const commit = await begin(app.db, `update tasks set title = 'Late' where id = ${task}`)
    const blocked = alice.push(early, { tasks: { updated: [{ id: task, title: 'Phone' }] } })
    await bob.write({ notes: { created: [{ id: 'n' }] } })
    const cursor = await alice.cursor()
    await commit()
    assert.ok([409, 503].includes((await blocked).status))
    assert.deepEqual((await alice.pull(cursor)).changes.tasks.updated.map((each) => each.title), ['Late'])
  })

  test('the database\'s constraints refuse a record alone, by name', async () => {
    const alice = await app.signUp(), [p] = await app.project(alice), [billed] = await app.project(alice), [good, bad] = [unique('t'), unique('t')]
    await app.sql(`insert into invoices (project_id) values (${billed})`)
    const { body } = await alice.push(await alice.cursor(), {
      tasks: { created: [{ id: good, project_id: p, title: 'Fine' }, { id: bad, project_id: p, title: '' }] }, projects: { deleted: [billed] },
    }, '&partial=true')
    assert.deepEqual(body.experimentalRejectedIds, { tasks: [bad], projects: [billed] })
    assert.match(body.rejections.find(({ id }) => id === bad).message, /title_given/)
    assert.equal(await app.sql(`select count(*) from tasks where project_id in (${p}, ${billed})`), '3')
  })

  test('memberships in SQL grant and revoke', async () => {
    const [alice, bob] = [await app.signUp(), await app.signUp()], [p, task] = await app.project(alice)
    await app.sql(`insert into project_members values (${p}, ${bob.name}, 'member')`)
    await bob.write({ tasks: { updated: [{ id: task, title: 'By Bob' }] } })
    const cursor = await bob.cursor()
    await app.sql(`delete from project_members where user_id = ${bob.name}`)
    assert.notEqual((await bob.push(cursor, { tasks: { updated: [{ id: task, title: 'Too late' }] } })).status, 200)
    assert.deepEqual([(await bob.pull(cursor)).changes.tasks.deleted, await app.sql(`select title from tasks where id = ${task}`)], [[task], 'By Bob'])
  })

  test('a soft delete works both ways, and records that only Suika holds leave and return with it', async () => {
    const alice = await app.signUp(), [, task] = await app.project(alice)
    await alice.write({ comments: { created: [{ id: unique('c'), task_id: task }] } })
    await alice.write({ tasks: { deleted: [task] } })
    assert.deepEqual([await app.sql(`select deleted_at is not null from tasks where id = ${task}`), await alice.ids('comments')], ['t', []])
    await app.sql(`update tasks set deleted_at = null where id = ${task}`)
    assert.deepEqual([await alice.ids('tasks'), (await alice.ids('comments')).length], [[task], 1])
  })

  test('an SQL edit wakes a waiting device, and one to a column outside the schema is no news', async () => {
    const alice = await app.signUp(), [, task] = await app.project(alice), cursor = await alice.cursor()
    await app.sql(`update tasks set internal_note = 'x' where id = ${task}`)
    assert.equal(count((await alice.pull(cursor)).changes), 0)
    const waiting = alice.ok('GET', `/sync/wait?last_pulled_at=${cursor}&timeout=20`)
    await app.sql(`update tasks set state = 'done' where id = ${task}`)
    assert.deepEqual(await waiting, { changed: true })
  })

  test('the Java client merges with an SQL edit', async () => {
    const alice = await app.signUp(), [, task] = await app.project(alice), java = new JavaDevice(alice, 'usn', app.schema)
    await java.sync()
    java.sql(`update tasks set state = 'done'`)
    await app.sql(`update tasks set title = 'Renamed' where id = ${task}`)
    await java.sync()
    assert.equal(await app.sql(`select title, state from tasks where id = ${task}`), 'Renamed|done')
    assert.deepEqual(java.sql('select title, state from tasks'), [{ title: 'Renamed', state: 'done' }])
  })

  test('what happens while Suika is down arrives, a truncate included', async () => {
    const alice = await app.signUp(), cursor = await alice.cursor()
    await app.stop('SIGKILL')
    await app.sql(`truncate countries; insert into countries values ('fi', 'Finland')`)
    await app.start()
    const { created, deleted } = (await alice.pull(cursor)).changes.countries
    assert.deepEqual([ids(created), deleted.sort()], [['fi'], ['jp', 'pl']])
  })

  test('schema init writes a file that serves the tables, and makes nothing public', async (t) => {
    const fresh = new LinkedApp()
    t.after(() => fresh.destroy())
    await fresh.createDatabase()
    const [alice, bob] = [await fresh.signUp(), await fresh.signUp()], [, task] = await fresh.project(alice)
    fresh.schema = `${fresh.dir}/made.json`
    fs.writeFileSync(fresh.schema, (await command('schema', 'init', '--db', fresh.db, '--users', 'users')).stdout)
    await fresh.start()
    assert.deepEqual([await alice.ids('tasks'), count((await bob.pull()).changes)], [[task], 0])
  })
})
