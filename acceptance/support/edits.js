// Follows each edit of the columns that all phones of a simulation write, and whose values are all different.
// An edit never replaces one that was made after seeing it. And it ends on the server or in its phone's list of destroyed work,
// with its file if it names one, unless it was discarded or a later edit or delete replaced it.
const assert = require('node:assert/strict')

const COLUMNS = ['s', 'name']

/** Reads the server's feed, and shows each version of a task to the ledger that knows the task. */
class Observer {
  ledgers = new Map()
  queue = Promise.resolve()
  after = ''

  constructor(server) { this.server = server }

  catchUp() {
    return (this.queue = this.queue.then(async () => {
      const { changes, next } = await this.server.admin.ok('GET', `/admin/changes?tables=tasks&limit=100000&after=${this.after}`)
      this.after = next
      for (const { id, record } of changes) this.ledgers.get(id).written(id, record)
    }))
  }
}

class Edits {
  /** By value. */
  edits = new Map()
  /** By id, as the server has them. */
  tasks = new Map()
  violations = []

  constructor(observer) { this.observer = observer }

  /** `row` is the task as the phone had it before. */
  made(phone, row, column, value, bytes) {
    const before = this.edits.get(row[column])
    if (before) before.replaced = true
    this.observer.ledgers.set(row.id, this)
    this.edits.set(value, { phone, task: row.id, column, value, bytes, saw: before ? [...before.saw, before.value] : [] })
  }

  /** The phone deletes the task, or discards its change. */
  givenUp(row) {
    for (const edit of COLUMNS.map((column) => this.edits.get(row?.[column]))) if (edit) edit.replaced = true
  }

  written(id, record) {
    for (const column of COLUMNS) {
      const [old, now] = [this.tasks.get(id), record].map((version) => this.edits.get(version?.[column]))
      if (now) now.stored = true
      if (!old || old === now) continue
      old.replaced = true
      if (old.saw.includes(now?.value) && !now.unansweredAtRestore) this.violations.push(`in ${id}, ${now.value} replaced ${old.value}, which was made after seeing it`)
    }
    this.tasks.set(id, record)
  }

  async restored() {
    this.tasks.clear()
    for (const edit of [...this.edits.values()].filter(({ stored }) => stored)) {
      const raw = await edit.phone.db.get('tasks').find(edit.task).then(({ _raw }) => _raw, () => null)
      // A phone cannot give back what it no longer has. And a restore loses the id of a push too, so one that got no answer counts as never sent.
      if (raw?.[edit.column] !== edit.value) edit.replaced = true
      else if (raw._status !== 'synced') edit.unansweredAtRestore = true
    }
  }

  async check() {
    assert.deepEqual(this.violations, [])
    for (const { phone, task, column, value, bytes, replaced } of this.edits.values()) {
      const item = (await phone.client.destroyed()).find(({ values }) => values[column] === value)
      const isStored = this.tasks.get(task)?.[column] === value
      assert.ok(replaced || isStored || item, `${task}.${column} = ${value} has vanished`)
      if (item?.files[column]) {
        assert.equal(String(phone.storage.files.get(await phone.client.files.open({ ...item, column }))), bytes)
      } else if (bytes && !replaced && isStored && !(await phone.client.files.unsent()).some(({ id }) => id === task)) {
        assert.equal((await this.observer.server.admin.request('GET', `/files/tasks/${task}/${value}`)).text, bytes, `the file ${value} of ${task} has vanished`)
      } else if (bytes && !replaced && !isStored) {
        assert.ok(phone.uploaded.has(value), `the file ${value} of ${task} is not listed with its name`)
      }
    }
  }
}

module.exports = { Edits, Observer }
