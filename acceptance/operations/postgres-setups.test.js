// PostgreSQL as teams really set it up.
const { describe, test } = require('node:test')
const assert = require('node:assert/strict')
const { Server, TEST_POSTGRES, unique } = require('../support/server')
const { psql } = require('../support/psql')
const { Relay } = require('../support/relay')
const { table, ownServer, schemaFile, eventually } = require('../support/scenes')

const note = () => ({ notes: { created: [{ id: unique('n'), title: 'private' }] } })

async function unstarted(t) {
  const server = new Server()
  t.after(() => server.destroy())
  await server.createDatabase()
  return server
}

const started = async (t) => (await unstarted(t)).start()
const restart = async (server) => { await server.stop(); server.log = ''; await server.start() }

const reachableBy = (server, role) => psql(server.db, `select count(*) from pg_class where relname like 'suika%' and relkind in ('r', 'v', 'S')
  and has_table_privilege('${role}', oid, 'select, insert, update, delete')`)

describe('PostgreSQL', { skip: !TEST_POSTGRES }, () => {
  test('default privileges give other roles nothing of the store, nor of a later view', async (t) => {
    const server = await unstarted(t), role = unique('anon')
    await psql(server.db, `create role ${role}; alter default privileges in schema public grant all on tables to ${role};
      alter default privileges grant all on sequences to public`)
    await server.start()
    await server.user().write(note())
    assert.equal(await reachableBy(server, role), '0')
    server.schema = schemaFile(server.dir, (schema) => { schema.version = 3; schema.tables.push({ name: 'later', columns: [] }) })
    await restart(server)
    assert.equal(await reachableBy(server, role), '0')
    assert.doesNotMatch(server.log, /WARN/)
  })

  test('an open store is warned of with the statement that closes it, and a grant on a view is left alone', async (t) => {
    const server = await started(t), [anon, reporter] = [unique('anon'), unique('reporter')]
    await psql(server.db, `create role ${anon}; create role ${reporter};
      grant all on all tables in schema public to ${anon}; grant select on suika_view_notes to ${reporter}`)
    await restart(server)
    await psql(server.db, server.log.match(/WARN.* run: (revoke .*)/)[1])
    await restart(server)
    assert.deepEqual([await reachableBy(server, anon), await reachableBy(server, reporter), server.log.includes('WARN')], ['0', '1', false])
  })

  test('a publication of all tables stops no push', async (t) => {
    const server = await started(t), user = server.user()
    await psql(server.db, 'create publication everything for all tables')
    await user.write(note())
    assert.equal((await user.all('notes')).length, 1)
  })

  test('nor does one that came before the store, or that an earlier release was not ready for', async (t) => {
    const server = await unstarted(t), user = server.user()
    await psql(server.db, 'create publication everything for all tables')
    await server.start()
    await psql(server.db, 'alter table suika_store replica identity default')
    await restart(server)
    await user.write({ tags: { created: [{ id: 't', name: 'a' }] } })
    await user.write({ tags: { deleted: ['t'] } })
    assert.equal((await server.admin.ok('POST', '/admin/purge?older_than=0s')).tombstones, 1)
  })

  test('a schema that appears earlier in the search path does not hide the store', async (t) => {
    const server = await started(t), user = server.user()
    await user.write(note())
    await psql(server.db, 'create schema authorization current_user')
    server.schema = schemaFile(server.dir, (schema) => { schema.version = 3; schema.tables.push({ name: 'later', columns: [] }) })
    await restart(server)
    assert.equal((await user.all('notes')).length, 1)
    assert.equal(await psql(server.db, "select distinct relnamespace::regnamespace from pg_class where relname like 'suika%'"), 'public')
  })

  test('a store in a schema of its own is served, with a warning if it is a second one', async (t) => {
    const server = await started(t), user = server.user()
    await user.write(note())
    await psql(server.db, 'create schema own')
    server.db += '?currentSchema=own'
    await restart(server)
    assert.deepEqual(await user.all('notes'), [])
    assert.match(server.log, /WARN.*a new store in the schema "own".*"public"/)
  })

  test('a column added in the middle keeps a view that a report builds on', async (t) => {
    const server = await ownServer(t)
    await server.user().write(note())
    await psql(server.db, 'create view report as select title from suika_view_notes')
    await server.deploy((schema) => { schema.version = 3; table(schema, 'notes').columns.splice(1, 0, { name: 'subtitle', type: 'string' }) })
    assert.equal(await psql(server.db, 'select title from report'), 'private')
  })

  test('libpq\'s parameters count, and an unknown one is named', async (t) => {
    const server = await unstarted(t), url = server.db
    server.db = `${url}?application_name=melon&sslmod=require`
    await server.start()
    assert.match(server.log, /WARN.*"sslmod".*did you mean "sslmode"/)
    assert.equal(await psql(url, "select count(*) > 0 from pg_stat_activity where application_name = 'melon'"), 't')
    server.db = `${url}?target_session_attrs=standby`
    await assert.rejects(restart(server), /cannot connect/)
  })

  test('a database that is read-only fails the health check until it takes writes again', async (t) => {
    const server = await started(t), user = server.user()
    await psql(TEST_POSTGRES, `alter database ${server.name} set default_transaction_read_only = on`)
    await psql(TEST_POSTGRES, `select pg_terminate_backend(pid) from pg_stat_activity where datname = '${server.name}'`)
    await eventually(async () => assert.match((await user.request('GET', '/health')).body.message ?? '', /read-only/))
    await psql(TEST_POSTGRES, `alter database ${server.name} reset default_transaction_read_only`)
    await eventually(() => user.write(note()))
  })

  describe('over a bad network', { concurrency: true }, () => {
    for (const farEndsLive of [false, true]) {
      test(`a node recovers from connections that went silent, whose far ends ${farEndsLive ? 'live on' : 'are gone'}`, async (t) => {
        const server = await unstarted(t), user = server.user()
        const relay = await Relay.before(t, server)
        await server.start()
        const cursor = await user.cursor()
        await user.write(note())
        const answers = (route) => fetch(server.url + route, { headers: { authorization: `Bearer ${user.token}` }, signal: AbortSignal.timeout(2000) })
        relay.silence({ farEndsLive })
        const stuck = user.push(cursor, note())
        await Promise.allSettled([answers('/health'), answers('/health')])
        await eventually(async () => {
          for (const route of ['/health', '/health', '/sync', '/sync']) assert.equal((await answers(route)).status, 200)
        }, 45)
        assert.ok([200, 503].includes((await stuck).status))
        await eventually(() => user.write(note()), 45)
      })
    }

    test('a write that takes longer than a silence may is not cut off', async (t) => {
      const server = await started(t), user = server.user()
      await psql(server.db, `create function slowly() returns trigger language plpgsql as 'begin perform pg_sleep(16); return null; end';
        create trigger slowly after insert on suika_entries execute function slowly()`)
      await user.write(note())
      assert.equal((await user.all('notes')).length, 1)
    })

    test('a database that takes seconds to log in is served', async (t) => {
      const server = await unstarted(t), user = server.user()
      const relay = await Relay.before(t, server)
      relay.loginMillis = 2500
      await server.start()
      await user.write(note())
    })

    test('an outage is answered with 503, and its end is noticed', async (t) => {
      const server = await unstarted(t), user = server.user()
      const relay = await Relay.before(t, server)
      await server.start()
      relay.isDown = true
      relay.cut()
      for (const answer of await Promise.all([user.request('GET', '/health'), user.request('GET', '/usn/state'), user.push(1, note())])) {
        assert.deepEqual([answer.status, answer.headers.get('retry-after')], [503, '1'])
      }
      relay.isDown = false
      await eventually(() => user.write(note()))
    })
  })
})
