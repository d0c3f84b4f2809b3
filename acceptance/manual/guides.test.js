// Runs the client code of the README and the guides, as it is printed there.
const test = require('node:test')
const assert = require('node:assert/strict')
const fs = require('node:fs')
const path = require('node:path')
const { serverForFile, unique } = require('../support/server')
const { Device, syncAll } = require('../support/device')
const { Phone } = require('../support/phone')
const { eventually } = require('../support/scenes')

const server = serverForFile()

/** Runs a page's first block of JavaScript, with the modules and the names in `given`, and returns its exports and its `sync`. */
function codeOf(page, { modules = {}, ...given } = {}) {
  const [, code] = fs.readFileSync(path.join(__dirname, '../..', page), 'utf8').match(/```js\n([^]*?)```/)
  const names = [...code.matchAll(/^(?:export (?:async )?(?:function|const) |const (?=sync ))(\w+)/gm)].map((match) => match[1])
  const script = code.replace(/^import (.*) from (.*)$/gm, 'const $1 = require($2)').replace(/^export /gm, '')
  return new Function('require', ...Object.keys(given), `${script}\nreturn { ${names} }`)((name) => modules[name] ?? require(name), ...Object.values(given))
}

const admin = () => ({ url: server.url, adminToken: server.admin.token })

const app = (user = server.user()) => new Phone(user)

test('README: three lines make edits travel', async (t) => {
  const device = new Device(server.user())
  const { sync } = codeOf('README.md', { database: device.db, url: server.url, auth: { getToken: () => device.user.token } })
  t.after(sync.stop)
  await device.create('notes', { id: 'mine' })
  await device.user.write({ notes: { created: [{ id: 'theirs' }] } })
  await eventually(async () => assert.deepEqual([await device.ids('notes'), await device.user.ids('notes')], [['mine', 'theirs'], ['mine', 'theirs']]))
})

test('React Native: it syncs while the app is active, and a logout asks before it loses work', async (t) => {
  const [phone, listeners] = [app(), new Set()]
  const listen = (listener) => listeners.add(listener) && (() => listeners.delete(listener))
  const AppState = { currentState: 'background', addEventListener: (type, listener) => ({ remove: listen(listener) }) }
  const modules = { 'react-native': { AppState }, '@react-native-community/netinfo': { addEventListener: listen } }
  const logout = codeOf('docs/javascript.md', { modules }).syncWhileActive(phone.client)
  t.after(phone.client.stop)
  await phone.create('countries', { id: 'refused' })
  const [onAppState] = listeners
  onAppState(AppState.currentState = 'active')
  await eventually(() => assert.equal(phone.client.status.held, 1))
  await logout(() => false)
  assert.deepEqual([await phone.ids('countries'), listeners.size], [['refused'], 2])
  await logout(() => true)
  assert.deepEqual([await phone.ids('countries'), listeners.size], [[], 0])
})

function plainApp(user = server.user()) {
  const [device, { sync }] = [new Device(user), codeOf('docs/guides/plain-synchronize.md')]
  device.sync = () => sync({ database: device.db, url: server.url, token: user.token })
  return device
}

test('plain synchronize(): two devices merge their edits, and a refused record blocks nothing', async () => {
  const a = plainApp()
  const b = plainApp(a.user)
  await a.create('notes', { id: 'n' })
  await a.create('countries', { id: 'atlantis' })
  await syncAll(a, b)
  await a.update('notes', 'n', { title: 'a' })
  await b.update('notes', 'n', { body: 'b' })
  await syncAll(a, b, a)
  const { title, body } = await a.get('notes', 'n')
  assert.deepEqual([title, body, await b.ids('countries'), await a.isDirty()], ['a', 'b', [], true])
})

test('sharing: an invitation brings a project, and a revoke removes it', async () => {
  const { makeLink, join, revoke } = codeOf('docs/guides/sharing.md')
  const [owner, guest, id] = [app(), app(), unique('p')]
  await owner.create('projects', { id })
  assert.deepEqual(await join(guest.client, await makeLink(owner.client, id, 'writer')), { scope: `projects/${id}` })
  assert.deepEqual(await guest.ids('projects'), [id])
  await owner.sync()
  await revoke(owner.db, (await owner.ids('members'))[0])
  await syncAll(owner, guest)
  assert.deepEqual(await guest.ids('projects'), [])
})

test('moving: a device from the old backend keeps its unsent edit and gets the rest', async () => {
  const old = { pull: async () => ({ changes: { notes: { created: [{ id: 'n', mood: 'calm' }], updated: [], deleted: [] } }, timestamp: Date.now() }) }
  const device = app()
  await Device.prototype.sync.call(Object.create(device, { user: { value: old } }))
  await device.update('notes', 'n', { title: 'unsent' })
  await codeOf('docs/guides/moving-from-another-backend.md').importUser(admin(), device.user.name, { notes: [{ id: 'n', body: 'imported' }, { id: 'other' }] })
  await device.sync()
  const [{ title, body }] = await device.user.all('notes')
  assert.deepEqual([title, body, await device.ids('notes')], ['unsent', 'imported', ['n', 'other']])
})

test('purge: a device that slept through it drops what was deleted and sends what is new', async () => {
  const device = plainApp()
  await device.user.write({ notes: { created: [{ id: 'gone' }] } })
  await device.sync()
  await device.create('notes', { id: 'new' })
  await device.user.write({ notes: { deleted: ['gone'] } })
  assert.ok(await codeOf('docs/guides/backup-restore-purge.md').purge(admin(), '0s') >= 1)
  await device.sync()
  assert.deepEqual([await device.ids('notes'), await device.user.ids('notes')], [['new'], ['new']])
})
