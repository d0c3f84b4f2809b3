const test = require('node:test')
const assert = require('node:assert/strict')
const { LinkedApp, ON_POSTGRES } = require('../support/linked-app')
const { HTML, becomes, browserForFile, look } = require('./support')

const open = browserForFile()

test('the console shows hidden rows, a row that cannot be synced, and a paused table', ON_POSTGRES, async (t) => {
  const app = new LinkedApp({
    tables: `create table scores (id text primary key, user_id text, points float8); create table words (id text primary key);
      insert into scores values ('${HTML}', 'ann', 'NaN'), ('fine', 'ann', 1), ('ownerless', null, 2)`,
    schema: [
      { name: 'scores', link: { owner: 'user_id' }, columns: [{ name: 'points', type: 'number' }] },
      { name: 'words', access: 'public', link: {}, columns: [] },
    ],
  })
  t.after(() => app.destroy())
  await app.start()
  await app.sql('alter table words rename to terms; insert into terms values (\'melon\')')
  const page = await open(`${app.url}/console#token=${app.admin.token}`)
  await page.getByRole('link', { name: '1 row cannot be synced' }).waitFor()
  await page.getByRole('link', { name: '1 table is paused' }).click()

  const rows = () => page.locator('tbody tr').evaluateAll((all) => all.map((row) => [...row.cells].map((cell) => cell.textContent)))
  await becomes(rows, [
    ['scores', 'scores', '0', '2', 'syncing'],
    ['words', 'words', '1', '0', 'paused there is no table "words"; create it, or name it in link.table, with its schema if that is not on the search path'],
    ['scores', HTML, 'nothing', 'It has a value in points that is not finite; declare it as a string.'],
  ])
  assert.equal(await page.locator('main img, main b').count(), 0)
  await look(page, 'linked')
})
