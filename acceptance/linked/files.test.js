// A row's files do not pass to another user with its key.
const { describe, test, before, after } = require('node:test')
const assert = require('node:assert/strict')
const { LinkedApp, ON_POSTGRES } = require('../support/linked-app')

describe('a deleted row whose key SQL uses again', ON_POSTGRES, () => {
  const app = new LinkedApp()
  before(() => {
    app.tables += '; alter table tasks add photo text'
    app.schema = app.editedSchema((table) => table('tasks').columns.push({ name: 'photo', type: 'string', isOptional: true, file: true }))
    return app.start()
  })
  after(() => app.destroy())

  for (const deleted of ['tasks', 'projects']) for (const [who, status] of [['its owner', 200], ['another user', 404]]) {
    test(`in ${deleted}, for ${who}, answers for the old file with ${status}`, async () => {
      const owner = await app.signUp(), next = status === 200 ? owner : await app.signUp(), [old, task] = await app.project(owner)
      await owner.write({ tasks: { updated: [{ id: task, photo: 'f' }] } })
      await owner.ok('PUT', `/files/tasks/${task}/f`, 'photo')
      await app.sql(`delete from ${deleted} where id = ${deleted === 'tasks' ? task : old}`)
      await owner.pull()
      const [project] = deleted === 'tasks' && next !== owner ? await app.project(next) : [old]
      if (deleted === 'projects') await app.sql(`insert into projects (id, owner_id, name) values (${old}, ${next.name}, 'again')`)
      await app.sql(`insert into tasks (id, project_id, title, photo) overriding system value values (${task}, ${project}, 'again', 'f')`)
      assert.ok((await next.ids('tasks')).includes(task))
      assert.equal((await next.request('GET', `/files/tasks/${task}/f`)).status, status)
    })
  }
})
