// Four apps on the package edit, attach files and sync at once, through lost, repeated and late requests, failed writes, kills, refusals and a restore.
// Phone i alone writes column ci, with rising values, so the outcome is known without a model of the server. `Edits` follows the columns that all write.
const assert = require('node:assert/strict')
const { Device, syncAll } = require('./device')
const { Edits, Observer } = require('./edits')
const { Phone, isPush, memoryStorage, offline } = require('./phone')
const { column, project, table } = require('./scenes')
const SUITE = require('../schema.json')
const { unique } = require('./server')
const { generator } = require('./simulation')

const STEPS = 35
const TABLES = ['projects', 'members', 'tasks', 'comments']

const BROKEN = 'the storage failed'

const expected = (error) => assert.ok(/^(offline|bad_answer)$/.test(error.code) || error.message.includes(BROKEN), error.stack)

function editSchema(schema) {
  table(schema, 'tasks').columns.push({ name: 's', type: 'number' })
  column(schema, 'tasks', 'name').file = true
  return schema
}
const spec = editSchema(structuredClone(SUITE))

/** In odd seeds tasks also move, and members and projects come and go. Then the columns ci are checked only for convergence. */
class Scene {
  /** By task and column, the least that the server must end with. */
  least = new Map()
  mayBeGone = new Set()
  mustBeGone = new Set()
  late = []
  counter = 0
  isFaulty = false
  pushing = Promise.resolve()

  constructor(observer, seed) {
    const { server } = observer
    Object.assign(this, { seed, edits: new Edits(observer), churns: seed % 2 === 1, random: generator(seed * 7919) })
    this.users = [server.user(), server.user(), server.user()]
    this.phones = [0, 0, 1, 2].map((user) => Object.assign(new Phone(this.users[user], { spec }), { storage: memoryStorage(), uploaded: new Set() }))
    for (const phone of this.phones) this.breakWrites(phone.restart(this.options(phone)))
    /** The last user may only read here. */
    this.guarded = unique('p')
  }

  options(phone) {
    const { db, storage } = phone, failing = (method) => async (...args) => (this.write(phone, db), storage[method](...args))
    const fileStorage = { ...storage, append: failing('append'), remove: failing('remove') }
    return { pageSize: [2, 1000][this.random(2)], fileStorage, onDestroyed() {}, fetch: (url, options) => (db.isKilled ? offline() : this.deliver(phone, url, options)) }
  }

  /** One write of the package's fails, or the app is killed before it and writes nothing more. */
  write(phone, db) {
    const fate = this.isFaulty ? this.random(50) : -1
    db.isKilled ||= fate === 0
    if (db.isKilled || fate === 1) throw new Error(BROKEN)
  }

  breakWrites(phone) {
    const { db } = phone
    phone.onWrite((method) => { if (method !== 'batch' || db._workQueue._queue[0]?.description === 'suika') this.write(phone, db) })
  }

  async relaunch(phone) {
    phone.db.isKilled = true
    await phone.client.stop()
    await phone.client.files.idle()
    await phone.reopen()
    this.breakWrites(phone.restart(this.options(phone)))
  }

  /** One at a time, so that the observer sees every version of this scene's tasks. */
  push(url, options) {
    return (this.pushing = this.pushing.then(async () => {
      const answer = await fetch(url, options), { tasks, projects } = JSON.parse(options.body)
      await this.edits.observer.catchUp()
      // It has stored these, and then deleted a project that they may be in.
      for (const task of projects?.deleted.length ? [...tasks?.created ?? [], ...tasks?.updated ?? []] : []) if (!this.edits.tasks.get(task.id)) this.edits.givenUp(task)
      return answer
    }))
  }

  async deliver(phone, url, { signal, ...options }) {
    const send = async () => {
      const answer = await (isPush(url, options) ? this.push(url, options) : fetch(url, options))
      if (options.method === 'PUT' && answer.status === 200) phone.uploaded.add(url.split('/').pop())
      return answer
    }
    if (this.seed % 3 === 0 && options.body?.length > 350) return new Response('Too large', { status: 413 })
    const fate = this.isFaulty ? this.random(isPush(url, options) ? 12 : 40) : -1
    if (fate === 0) return offline()
    if (fate === 1) return send().then((answer) => answer.text()).then(offline)
    if (fate === 2) return new Response('<h1>Sign in to this network</h1>')
    if (fate === 3 && isPush(url, options)) {
      this.late.push(send)
      if (this.random(2)) return offline()
    }
    if (fate === 4 && isPush(url, options)) await (await send()).text()
    return send()
  }

  async begin() {
    const [owner, guest, other] = this.users
    await owner.write(project(unique('p'), { [guest.name]: 'writer', [other.name]: 'writer' }))
    await owner.write(project(this.guarded, { [guest.name]: 'writer', [other.name]: 'reader' }))
    await syncAll(...this.phones)
  }

  async play() {
    this.isFaulty = true
    await Promise.all(this.phones.map(async (phone, i) => { for (let step = 0; step < STEPS; step++) await this.step(phone, i) }))
    this.isFaulty = false
    while (this.late.length > 0) await this.deliverLate()
    // No upload may run while the server stops.
    for (const phone of this.phones) await this.relaunch(phone)
  }

  async deliverLate() { await (await this.late.splice(this.random(this.late.length), 1)[0]()).text() }

  async step(phone, i) {
    if (phone.db.isKilled) await this.relaunch(phone)
    const pick = (items) => items[this.random(items.length || 1)]
    const [task, project_id] = [pick(await phone.all('tasks')), pick(await phone.ids('projects')) ?? null]
    const [owner, guest, other] = this.users
    const may = (id) => phone.user !== other || id !== this.guarded
    const [action, value] = [this.random(this.churns ? 26 : 20), ++this.counter]
    if (action < 3) {
      const id = unique('t')
      this.edits.made(phone, { id }, 's', value)
      await phone.create('tasks', { id, project_id, [`c${i}`]: value, s: value })
      if (may(project_id)) this.least.set(id, { [`c${i}`]: value })
    } else if (action < 7 && task) {
      if (action < 6) this.edits.made(phone, task, 's', value)
      await phone.update('tasks', task.id, { [`c${i}`]: value, ...action < 6 && { s: value } })
      if (may(task.project_id) && this.least.has(task.id)) this.least.get(task.id)[`c${i}`] = value
    } else if (action === 7 && task) {
      this.edits.givenUp(task)
      await phone.delete('tasks', task.id)
      if (may(task.project_id)) this.deleted(task.id)
    } else if (action === 8) {
      await (this.random(2) ? this.relaunch(phone) : phone.client.stop().then(() => phone.client.files.idle()).then(() => phone.restart(this.options(phone))))
    } else if (action === 9) {
      const held = pick((await phone.client.held()).filter(({ message }) => !message.includes('waits for an owner')))
      if (held) await (this.random(2) ? phone.client.retry(held) : this.discard(phone, held)).catch(expected)
    } else if (action === 10 && this.late.length > 0) {
      await this.deliverLate()
    } else if (action === 11 && phone.user === owner && this.random(3) === 0) {
      const id = unique('p')
      await phone.create('projects', { id })
      for (const user of [guest, other]) await phone.create('members', { id: unique('m'), project_id: id, user_id: user.name, role: 'writer' })
    } else if (action === 12 && task) {
      const bytes = `photo ${value}`
      await phone.client.files.attach({ table: 'tasks', id: task.id, column: 'name' }, Buffer.from(bytes)).then((name) => this.edits.made(phone, task, 'name', name, bytes), expected)
    } else if (action >= 20) {
      await this.churn(phone, action - 20, task, project_id, pick)
    } else {
      await phone.sync().catch(expected)
    }
  }

  async churn(phone, action, task, project_id, pick) {
    const member = pick(await phone.ids('members'))
    if (action < 2 && task) await phone.update('tasks', task.id, { project_id: this.random(4) ? project_id : null })
    if (action === 2 && task) await phone.create('comments', { id: unique('c'), task_id: task.id })
    if (action === 3 && member) await phone.delete('members', member)
    if (action === 4) await phone.create('members', { id: unique('m'), project_id, user_id: pick(this.users.slice(1)).name, role: pick(['reader', 'writer']) })
    if (action === 5 && project_id && this.random(3) === 0) {
      for (const each of (await phone.all('tasks')).filter((other) => other.project_id === project_id)) {
        this.edits.givenUp(each)
        await phone.delete('tasks', each.id)
      }
      await phone.delete('projects', project_id)
    }
  }

  async discard(phone, held) {
    this.edits.givenUp(await phone.get('tasks', held.id))
    await phone.client.discard(held)
  }

  deleted(id) {
    this.mayBeGone.add(id)
    // A record that the server lost can be given back after its delete was ignored.
    if (!this.backup || this.backup.least.has(id)) this.mustBeGone.add(id)
  }

  async settle() {
    for (let round = 0; round < 5; round++) {
      for (const phone of this.phones) {
        await phone.sync()
        for (const held of round > 1 ? await phone.client.held() : []) await this.discard(phone, held)
        await phone.client.files.upload()
      }
    }
  }

  backedUp() { this.backup = structuredClone({ least: this.least, mustBeGone: this.mustBeGone }) }

  /** The restore undoes edits and deletes, and must lose no record. */
  async restored() {
    await this.edits.restored()
    for (const id of this.least.keys()) this.least.set(id, this.backup.least.get(id) ?? {})
    this.mustBeGone = this.backup.mustBeGone
  }

  async check() {
    const stored = new Map()
    for (const phone of this.phones) {
      const fresh = new Device(phone.user, { spec })
      await fresh.sync()
      assert.equal(await phone.isDirty(), false, 'unsent changes remain')
      for (const table of TABLES) assert.deepEqual(await phone.all(table), await fresh.all(table), `${table} differ from the server`)
      assert.deepEqual(phone.complaints, [])
      for (const task of await phone.all('tasks')) stored.set(task.id, task)
    }
    await this.edits.check()
    if (this.churns) return
    assert.deepEqual([...this.mustBeGone].filter((id) => stored.has(id)), [], 'a deleted record came back')
    for (const [id, least] of this.least) {
      assert.ok(stored.has(id) || this.mayBeGone.has(id), 'a record was lost')
      if (this.mayBeGone.has(id)) continue
      for (const [column, value] of Object.entries(least)) assert.ok(stored.get(id)[column] >= value, 'an edit was lost')
    }
    assert.deepEqual([...stored.values()].filter((task) => task.project_id === this.guarded && task.c3 > 0), [], 'a refused edit was stored')
  }
}

/** The scenes run side by side, so that they share one backup and one restore. */
async function simulatePhones(server, seeds) {
  const observer = new Observer(server), scenes = seeds.map((seed) => new Scene(observer, seed))
  const each = (work) => Promise.all(scenes.map((scene) => Promise.resolve().then(() => work(scene)).catch((error) => {
    error.message = `seed ${scene.seed}: ${error.message}`
    throw error
  })))
  for (const stage of ['begin', 'play', 'settle', 'check', 'backedUp']) await each((scene) => scene[stage]())
  await server.backUp()
  await each((scene) => scene.play())
  await server.restore()
  await each((scene) => scene.restored())
  observer.after = ''
  await observer.catchUp()
  for (const stage of ['play', 'settle', 'check']) await each((scene) => scene[stage]())
}

module.exports = { editSchema, simulatePhones }
