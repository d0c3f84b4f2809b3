// Devices, live sync, files, purges and the feed at once, on data of a steady size and on each store. Fails unless what the server holds levels off.
const assert = require('node:assert/strict')
const { execFile, spawn } = require('node:child_process')
const crypto = require('node:crypto')
const fs = require('node:fs')
const path = require('node:path')
const { promisify } = require('node:util')
const { JavaDevice } = require('../acceptance/support/java-device')
const { Phone } = require('../acceptance/support/phone')
const { psql } = require('../acceptance/support/psql')
const { column, eventually, project, range, schemaFile } = require('../acceptance/support/scenes')
const { SUIKA, User, ids, jwt, sleep, unique } = require('../acceptance/support/server')
const { SMALL_HEAP, STORES, fill, print, withServer } = require('./harness')

const MINUTES = Number(process.env.MINUTES || 20)
const [USERS, TASKS_EACH, SAMPLES] = [6, 10, 40]
const run = promisify(execFile)
const pick = (all) => all[crypto.randomInt(all.length)]

/** How far each figure may rise, beyond a fifth, from the second quarter of the run to the last. */
const SLACK = { 'live heap, MB': 4, threads: 6, 'open files': 10, 'temporary files': 3, 'commit log, rows': 300, 'write-ahead log, MB': 32, 'store, MB': 10 }

/** The least of three readings. The JVM skips a reading's collection while a thread is zipping, and then counts garbage too. */
async function liveBytes(pid) {
  const read = async () => Number((await run('jcmd', [pid, 'GC.class_histogram'], { maxBuffer: 1 << 26 })).stdout.match(/Total\s+\d+\s+(\d+)/)[1])
  return Math.min(await read(), await read(), await read())
}

async function sample({ pid, dir, database }, store) {
  const live = await liveBytes(pid)
  const open = fs.readdirSync(`/proc/${pid}/fd`).flatMap((fd) => { try { return fs.readlinkSync(`/proc/${pid}/fd/${fd}`) } catch { return [] } })
  const file = path.join(dir, 'server.db')
  const [rows, log, size] = store.postgres
    ? (await psql(database, 'select count(*), (select sum(size) from pg_ls_waldir()), pg_database_size(current_database()) from suika_log')).split('|').map(Number)
    : [JavaDevice.sql(file, 'select count(*) as n from suika_log')[0].n, fs.statSync(`${file}-wal`).size, fs.statSync(file).size]
  return {
    'live heap, MB': live / 1e6,
    threads: fs.readdirSync(`/proc/${pid}/task`).length,
    'open files': open.length,
    'temporary files': open.filter((name) => name.includes('.spool')).length,
    'commit log, rows': rows,
    'write-ahead log, MB': log / 1e6,
    'store, MB': size / 1e6,
  }
}

/** Each actor is a pause in ms and one step, which it repeats. */
function actors({ url, admin, users, phones, copy }) {
  const own = phones.map(() => [])
  const raw = (user, route, options = {}) => fetch(url + route, { ...options, headers: { authorization: `Bearer ${user.token}`, ...options.headers } })
  let place = '', invited = false
  return {
    edits: [100, async (i = crypto.randomInt(USERS)) => {
      const values = { name: unique('n'), project_id: pick(['a', 'b', null]) }
      if (own[i].length < TASKS_EACH) return own[i].push((await phones[i].create('tasks', { id: unique('t'), ...values })).id)
      return crypto.randomInt(3) ? phones[i].update('tasks', pick(own[i]), values) : phones[i].delete('tasks', own[i].shift())
    }],
    invitations: [3000, () => {
      invited = !invited
      return admin.ok('POST', `/admin/changes?as=${users[0].name}`, { members: invited ? project('a', { guest: 'reader' }).members : { deleted: ['a-guest'] } })
    }],
    files: [2000, async (user = pick(users), name = unique('f'), bytes = crypto.randomBytes(crypto.randomInt(1_500_000))) => {
      await admin.ok('POST', `/admin/changes?as=${user.name}`, { notes: { updated: [{ id: 'photo', color: name }] } })
      const route = `/files/notes/photo/${name}`
      if (crypto.randomInt(5) === 0) return assert.equal((await raw(user, route, { method: 'PUT', body: 'x', headers: { 'content-range': 'bytes 0-0/9' } })).status, 202)
      assert.equal((await raw(user, route, { method: 'PUT', body: bytes })).status, 200)
      assert.ok(bytes.equals(Buffer.from(await (await raw(user, route)).arrayBuffer())))
    }],
    'first pulls, half of them abandoned': [3000, async () => {
      const answer = await raw({ token: token('large') }, '/sync')
      assert.equal(answer.status, 200)
      await (crypto.randomInt(2) ? answer.arrayBuffer() : answer.body.cancel())
    }],
    purges: [15_000, () => admin.ok('POST', '/admin/purge?older_than=30s')],
    'pages of the feed': [100, async () => {
      const { changes, next } = await admin.ok('GET', `/admin/changes?tables=tasks&timeout=1&after=${place}`)
      for (const { id, deleted } of changes) copy[deleted ? 'delete' : 'add'](id)
      place = next
    }],
  }
}

const token = (sub, claims) => jwt({ sub, exp: Math.floor(Date.now() / 1000) + 60 * MINUTES + 3600, ...claims })

async function soak(server, store, schema) {
  const { dir, port } = server, url = `http://127.0.0.1:${port}`, user = (name, claims) => new User({ url, dir }, name, token(name, claims))
  const [admin, users, copy] = [user('admin', { suika_admin: true }), range(USERS, (i) => user(`user${i}`)), new Set()]
  await fill(port, 'large', 10_000)
  for (const id of ['a', 'b']) await users[0].write(project(id, Object.fromEntries(users.map(({ name }) => [name, 'owner']))))
  const phones = [...users, user('guest')].map((each) => new Phone(each))
  for (const phone of phones) await phone.sync().then(() => phone.client.start())
  const javas = ['usn', 'watermelon'].map((protocol, i) => new JavaDevice(users[i], protocol, schema))
  const watching = javas.map((device) => spawn(SUIKA, [...device.args(), '--watch'], { env: { ...process.env, SUIKA_TOKEN: device.user.token }, stdio: 'ignore' }))
  process.once('exit', () => watching.forEach((child) => child.kill()))

  const [end, samples, steps] = [Date.now() + MINUTES * 60_000, [], {}]
  const all = { ...actors({ url, admin, users, phones, copy }), samples: [MINUTES * 60_000 / SAMPLES, async () => samples.push(await sample(server, store))] }
  await Promise.all(Object.entries(all).map(async ([name, [pause, step]]) => {
    for (steps[name] = 0; Date.now() < end; steps[name]++) await step().then(() => sleep(pause))
  }))
  console.log(steps)

  await eventually(async () => {
    await all['pages of the feed'][1]()
    for (const device of [...phones, ...javas]) assert.deepEqual(await device.ids('tasks'), await device.user.ids('tasks'))
    assert.deepEqual([...copy].sort(), [...new Set(ids((await Promise.all(users.map((each) => each.all('tasks')))).flat()))])
  }, 120)
  phones.forEach((phone) => phone.client.stop())
  watching.forEach((child) => child.kill())
  const peak = (quarter, figure) => Math.max(...samples.slice(samples.length * (quarter - 1) / 4, samples.length * quarter / 4).map((one) => one[figure]))
  return [1, 2, 3, 4].map((quarter) => Object.fromEntries(Object.keys(SLACK).map((figure) => [figure, peak(quarter, figure)])))
}

async function soakStore([name, store]) {
  let schema
  const command = (at) => [SUIKA, store.command(at)[1].with(2, schema = schemaFile(at.dir, (all) => { column(all, 'notes', 'color').file = true }))]
  const quarters = await withServer({ ...store, command }, (server) => soak(server, store, schema), SMALL_HEAP)
  print(Object.fromEntries(quarters.map((peaks, i) => [`${name}, quarter ${i + 1}`, peaks])))
  return Object.keys(SLACK).filter((figure) => quarters[3][figure] > 1.2 * quarters[1][figure] + SLACK[figure]).map((figure) => `${name}: ${figure}`)
}

Promise.all(Object.entries(STORES).map(soakStore)).then((rising) => assert.deepEqual(rising.flat(), []))
