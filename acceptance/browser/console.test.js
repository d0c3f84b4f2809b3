const test = require('node:test')
const assert = require('node:assert/strict')
const { Server, serverForFile } = require('../support/server')
const { HTML, becomes, browserForFile, look } = require('./support')

const server = serverForFile()
const open = browserForFile()
const signedIn = () => open(`${server.url}/console#token=${server.admin.token}`)
const go = (page, name) => page.getByRole('link', { name, exact: true }).first().click()
const says = (page, text) => page.locator('main').getByText(text).first().waitFor()
const hasRow = (page, ...texts) => texts.reduce((rows, hasText) => rows.filter({ hasText }), page.locator('tr')).first().waitFor()
const search = async (page, text) => {
  await page.getByRole('searchbox').fill(text)
  await page.keyboard.press('Enter')
}

test('the link that serve prints signs in, and a new store has empty states', async (t) => {
  const bare = new Server({ schema: null, env: { SUIKA_JWT_SECRET: '' } })
  t.after(() => bare.destroy())
  await bare.start()
  await becomes(() => bare.log.includes('#token='), true)
  const page = await open(bare.log.match(/http:\S+#token=\S+/)[0])
  await says(page, 'all is well')
  assert.equal(page.url(), `${bare.url}/console#/`)
  await look(page, 'overview-empty')
  for (const [view, text] of [['Traffic', 'nothing yet'], ['Users', 'no users yet'], ['Commits', 'Nothing has been written'], ['Refusals', 'refused nothing'], ['Unknown columns', 'is in the schema'], ['Kept aside', 'Nothing is kept'], ['Linked tables', 'links no table']]) {
    await go(page, view)
    await says(page, text)
  }
  await search(page, 'nobody')
  await says(page, 'No record has this id')
  await look(page, 'search-empty')

  await bare.stop()
  await go(page, 'Schema')
  await says(page, 'cannot be reached')
  await look(page, 'error')
  await bare.start()
  await page.getByRole('button', { name: 'Try again' }).click()
  await says(page, 'Version 1')
})

test('it refuses the token of a user, and works by keyboard alone', async () => {
  const page = await open(`${server.url}/console/`)
  const enter = async (text) => {
    await page.keyboard.insertText(text)
    await page.keyboard.press('Enter')
  }
  await says(page, 'Paste an admin token')
  await enter(server.user().token)
  await says(page, 'needs a token with the claim suika_admin')
  await look(page, 'sign-in')
  await enter(server.admin.token)
  await says(page, 'Recent refusals')
  await page.keyboard.press('Shift+Tab')
  await page.keyboard.press('Shift+Tab')
  await page.keyboard.press('Enter')
  await hasRow(page, 'mood', 'one of calm | busy')
  await look(page, 'schema')
  await page.keyboard.press('Shift+Tab')
  await page.keyboard.press('Enter')
  await says(page, 'Paste an admin token')
})

test('it shows why a user lacks a record', async () => {
  const [alice, bob] = [server.user('alice'), server.user('bob')]
  const member = (user_id) => ({ id: `m-${user_id}`, project_id: 'picnic', user_id, role: 'writer' })
  await alice.push(await alice.cursor(), {
    projects: { created: [{ id: 'picnic', name: 'Picnic' }] },
    members: { created: [member('bob'), member('carol')] },
    tasks: { created: [{ id: 'melon', project_id: 'picnic', name: 'Buy a watermelon' }] },
  }, '&device=laptop')
  await bob.write({ notes: { created: Array.from({ length: 60 }, (_, i) => ({ id: `note${i}`, title: `Note ${i}`, pinned: true })) } })
  await bob.write({ notes: { deleted: ['note59'] } })
  const cursor = await bob.cursor()
  await alice.write({ members: { deleted: ['m-bob'] } })
  await bob.push(cursor, { tasks: { updated: [{ id: 'melon', name: 'Two' }] } }, '&partial=true&device=phone')

  const page = await signedIn()
  await search(page, 'melon')
  await hasRow(page, 'tasks', 'live', 'by alice on laptop', 'Buy a watermelon')
  await look(page, 'search')
  await go(page, 'projects/picnic')
  await hasRow(page, 'bob', 'was writer', 'since', 'until')
  await hasRow(page, 'm-bob', 'deleted')
  await look(page, 'scope')
  await search(page, 'bo')
  await says(page, 'Search for “bo”')
  await go(page, 'bob')
  await hasRow(page, 'projects/picnic', 'revoked')
  await hasRow(page, 'phone', 'tasks/melon is no longer yours to read')
  await hasRow(page, 'note59', 'deleted')
  await look(page, 'user')
  await go(page, 'Older records')
  await hasRow(page, 'note0')

  for (const [view, ...row] of [['Commits', 'alice', 'laptop', 'projects/picnic'], ['Refusals', 'bob', 'conflict'], ['Unknown columns', 'notes', '"pinned"', '60'], ['Kept aside', 'notes', 'pinned', '59']]) {
    await go(page, view)
    await hasRow(page, ...row)
    await look(page, view.split(' ').at(-1).toLowerCase())
  }
})

test('it counts and browses each table, and finds one by its name', async () => {
  await server.user('dora').write({ members: { created: [{ id: 'm-lost', project_id: 'nowhere', user_id: 'erin', role: 'owner' }] } })
  const page = await signedIn()
  await hasRow(page, 'notes', '59')
  await look(page, 'overview')
  await go(page, 'notes')
  await hasRow(page, 'note0', 'user:bob', 'Note 0')
  assert.deepEqual((await page.locator('th').allTextContents()).slice(0, 4), ['id', 'in scope', 'title', 'body'])
  await look(page, 'table')
  await go(page, 'Next page')
  await hasRow(page, 'note58')
  await search(page, 'memb')
  await go(page, 'members')
  await hasRow(page, 'm-lost', 'grants nothing')
  await look(page, 'members')
  await page.getByLabel('Read by user').fill('carol')
  await page.keyboard.press('Enter')
  await becomes(() => page.locator('tbody tr td:first-child').allTextContents(), ['m-carol'])
  await go(page, 'Users')
  await hasRow(page, 'carol', '1')
  await look(page, 'users')
  await page.setViewportSize({ width: 360, height: 640 })
  assert.equal(await page.locator('nav a').evaluateAll((tabs) => new Set(tabs.map((tab) => tab.offsetTop)).size), 1)
})

test('the charts follow the traffic without a reload', async () => {
  const page = await signedIn()
  const figures = async () => (await page.locator('figcaption strong').allTextContents()).slice(0, 3).map(Number)
  await go(page, 'Traffic')
  await says(page, 'Mean latency')
  const [pulls, pushes, conflicts] = await figures()
  const user = server.user()
  await user.write({ notes: { created: [{ id: 'n' }] } })
  await user.push(1, { notes: { deleted: ['n'] } })
  await becomes(figures, [pulls + 1, pushes + 2, conflicts + 1])
  await look(page, 'traffic')
})

test('HTML in a record, a name, a device or a column stays text, under a strict policy', async () => {
  const user = server.user(HTML)
  await user.push(1, { notes: { created: [{ id: 'html', title: HTML, [HTML]: 1 }] } }, `&device=${encodeURIComponent(HTML)}`)
  await user.request('GET', `/sync?limit=${encodeURIComponent(HTML)}`)
  const page = await signedIn()
  for (const view of ['commits', 'refusals', 'columns', 'search?q=html', 'table?table=notes&user=' + encodeURIComponent(HTML), 'users', `user?user=${encodeURIComponent(HTML)}`]) {
    await page.goto(`${server.url}/console#/${view}`)
    await page.reload()
    await says(page, '<b>bold</b>')
    assert.equal(await page.locator('main img, main b').count(), 0)
  }
  await page.locator('summary').click()
  await look(page, 'html')
  const { headers } = await fetch(`${server.url}/console`)
  assert.match(headers.get('content-security-policy'), /^default-src 'none'; script-src 'self';.*trusted-types 'none'$/)
})
