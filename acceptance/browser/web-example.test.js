const test = require('node:test')
const assert = require('node:assert/strict')
const { spawn } = require('node:child_process')
const { once } = require('node:events')
const fs = require('node:fs')
const os = require('node:os')
const path = require('node:path')
const { HTML, becomes, browserForFile, look } = require('./support')

const open = browserForFile()
const todos = (page) => () => page.locator('section > ul li').evaluateAll((items) => items.map(({ children }) => [children[1].value, children[0].checked]))
const type = async (page, label, text) => {
  await page.getByLabel(label, { exact: true }).first().fill(text)
  await page.keyboard.press('Enter')
}

async function share(owner, guest, role = 'writer') {
  await owner.getByLabel('Role').selectOption(role)
  const [answer] = await Promise.all([owner.waitForResponse(/invitations$/), owner.getByRole('button', { name: 'Make a link' }).click()])
  const link = `${new URL(owner.url()).origin}/#join=${(await answer.json()).code}`
  await becomes(() => owner.getByLabel('Link').inputValue(), link)
  await guest.goto(link)
  await guest.getByRole('button', { name: 'Join' }).click()
  await guest.getByRole('button', { name: 'Join' }).waitFor({ state: 'hidden' })
}

async function start(t, ...flags) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'suika-web-'))
  const example = spawn(path.join(__dirname, '../../examples/web/start'), flags, { env: { ...process.env, PORT: '0', TODO_DB: path.join(folder, 'todos.db') }, stdio: ['ignore', 'pipe', 'inherit'] })
  const stop = async () => { if (example.kill()) await once(example, 'exit') }
  t.after(() => stop().then(() => fs.rmSync(folder, { recursive: true })))
  let output = ''
  example.stdout.on('data', (text) => { output += text })
  await becomes(() => output.includes('user=bob'), true)
  return Object.assign(await Promise.all(output.match(/http:\S+user=\w+/g).map(open)), { stop })
}

test('two windows share a list live, merge offline edits, undo a refused one, and part on a revoke', async (t) => {
  const [alice, bob] = await start(t)
  await bob.getByText('No lists yet').waitFor()
  await look(bob, 'web-empty')
  await type(alice, 'New list', 'Picnic')
  await type(alice, 'New to-do', 'Buy a melon')
  await share(alice, bob)
  await becomes(todos(bob), [['Buy a melon', false]])

  for (const page of [alice, bob]) await page.getByRole('switch').uncheck()
  await type(alice, 'Title', 'Buy two melons')
  await bob.getByLabel('Done').click()
  await type(bob, 'New to-do', HTML)
  await becomes(todos(bob), [['Buy a melon', true], [HTML, false]])
  await look(bob, 'web-offline')
  assert.deepEqual(await todos(alice)(), [['Buy two melons', false]])

  await Promise.all([alice, bob].map((page) => page.getByRole('switch').check()))
  const merged = [['Buy two melons', true], [HTML, false]]
  for (const page of [alice, bob]) await becomes(todos(page), merged)
  await type(bob, 'New list', HTML)
  await bob.getByRole('heading', { name: HTML }).waitFor()
  assert.equal(await bob.locator('img, b').count(), 0)
  await alice.reload()
  await becomes(todos(alice), merged)
  await look(alice, 'web')

  await bob.getByRole('switch').uncheck()
  await type(bob, 'Title', 'Too late')
  await alice.getByLabel('Remove bob').click()
  await share(alice, bob, 'reader')
  await bob.getByRole('switch').check()
  await bob.getByRole('alert').waitFor()
  await look(bob, 'web-refused')
  await bob.getByRole('button', { name: 'Undo' }).click()
  await becomes(todos(bob), merged)

  await alice.getByLabel('Remove bob').click()
  await becomes(todos(bob), [])
  assert.deepEqual(await todos(alice)(), merged)
})

test('in development, under StrictMode: a photo that is attached offline shows at once, and in the other window after the sync', async (t) => {
  const [alice, bob] = await start(t, '--dev')
  const width = (page) => () => page.locator('li img').evaluateAll((images) => images.map((image) => image.naturalWidth))
  await type(alice, 'New list', 'Picnic')
  await type(alice, 'New to-do', 'Buy a melon')
  await share(alice, bob)
  await becomes(todos(bob), [['Buy a melon', false]])
  await alice.getByRole('switch').uncheck()
  const buffer = await alice.screenshot({ clip: { x: 0, y: 0, width: 321, height: 200 } })
  await alice.getByLabel('Photo', { exact: true }).setInputFiles({ name: 'melon.png', mimeType: 'image/png', buffer })
  await becomes(width(alice), [321])
  assert.deepEqual(await width(bob)(), [])
  await alice.getByRole('switch').check()
  await becomes(width(bob), [321])
  await alice.getByText('Others see you as').click()
  await type(alice, 'Your name', 'Alice Aoki')
  await alice.getByLabel('Picture').setInputFiles({ name: 'me.png', mimeType: 'image/png', buffer })
  await becomes(() => bob.locator('footer .person').evaluateAll((people) => people.map((person) => [person.textContent, person.querySelector('img')?.naturalWidth])), [['Alice Aoki', 321], ['bob', undefined]])
  await look(bob, 'web-photo')
})

test('after one visit the app opens with no server, in two tabs that show whole titles on a phone', async (t) => {
  const windows = await start(t), [alice] = windows, long = 'Buy a melon, and then another, '.repeat(5).trim()
  await type(alice, 'New list', 'Picnic')
  await type(alice, 'New to-do', long)
  await becomes(todos(alice), [[long, false]])
  await alice.evaluate(() => navigator.serviceWorker.ready)
  await windows.stop()
  await alice.reload()
  const second = await alice.context().newPage()
  await second.goto(alice.url())
  await second.getByLabel('Done').click()
  await becomes(todos(alice), [[long, true]])
  await alice.getByText('Offline: changes wait').waitFor()
  await look(alice, 'web-long-title')
  await alice.setViewportSize({ width: 360, height: 640 })
  await becomes(() => alice.getByLabel('Title').evaluate((title) => [title.scrollHeight - title.clientHeight, title.scrollWidth - title.clientWidth]), [0, 0])
})
