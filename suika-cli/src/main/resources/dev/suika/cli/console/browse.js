// One table's records, and the list of users.
import { get } from './api.js'
import { dim, element, heading, link, scopeLink, table, time, userLink } from './dom.js'
import { noteOn, value } from './values.js'

/** @typedef {import('./values.js').Entry} Entry */

const PAGE_ROWS = 50

/** Each request searches only a stretch of the store, so a page may take several. */
const MAX_REQUESTS = 100

/** @type {(filter: Record<string, string>, after: Record<string, string>) => Promise<{entries: Entry[], next: Record<string, string> | null}>} */
async function page(filter, after) {
  /** @type {Entry[]} */
  const entries = []
  let next = after
  for (let requests = 0; next && entries.length < PAGE_ROWS && requests < MAX_REQUESTS; requests++) {
    const answer = await get('table', { ...filter, ...next, limit: String(PAGE_ROWS - entries.length) })
    entries.push(...answer.entries)
    next = answer.next
  }
  return { entries, next }
}

/** @param {Record<string, string>} filter */
function filterForm(filter) {
  /** @type {(name: string, label: string) => HTMLElement} */
  const field = (name, label) => element('input', { name, value: filter[name], 'aria-label': label, placeholder: label, autocomplete: 'off' })
  const form = /** @type {HTMLFormElement} */ (element('form', { class: 'filter' }, field('user', 'Read by user'), field('scope', 'In scope'), element('button', {}, 'Filter')))
  form.addEventListener('submit', (event) => {
    event.preventDefault()
    const given = new FormData(form)
    location.hash = `#/table?${new URLSearchParams({ table: filter.table, user: String(given.get('user')).trim(), scope: String(given.get('scope')).trim() })}`
  })
  return form
}

/** @param {Record<string, string>} parameters */
export async function records({ table: name, user = '', scope = '', ...after }) {
  const filter = { table: name, user, scope }
  /** @type {[{tables: import('./schema.js').Table[]}, Awaited<ReturnType<typeof page>>]} */
  const [{ tables }, { entries, next }] = await Promise.all([get('schema'), page(filter, after)])
  const columns = (tables.find((each) => each.name === name)?.columns ?? []).filter((column) => !column.local)
  const rows = entries.map((entry) => ({ entry, record: entry.json === null ? null : JSON.parse(entry.json) }))
  /** @type {Record<string, (row: (typeof rows)[0]) => import('./dom.js').Content>} */
  const cells = {
    id: ({ entry }) => link('search', { q: entry.id }, entry.id),
    'in scope': ({ entry }) => element('span', {}, scopeLink(entry.scope), noteOn(entry, tables)),
    ...Object.fromEntries(columns.map((column) => [column.name, (/** @type {(typeof rows)[0]} */ { record }) => (record ? value(record[column.name]) : dim('too large to show'))])),
  }
  return [
    ...heading(name, 'Its records, scope by scope.'),
    filterForm(filter),
    element('div', { class: 'wide', tabindex: '0' }, table(rows, cells, next ? 'There are none in this part of the store.' : 'There are no such records.')),
    next ? element('p', {}, link('table', { ...filter, ...next }, 'Next page')) : '',
  ]
}

/** @param {Record<string, string>} parameters */
export async function users({ from = '' }) {
  /** @type {{users: {user: string, sharedScopes: number, writtenAt: number | null}[], next: string | null}} */
  const answer = await get('users', { from })
  return [
    ...heading('Users', 'All who have written something or been given a role, by the sub of their tokens.'),
    table(answer.users, {
      User: (row) => userLink(row.user, ''),
      'Shared scopes': (row) => row.sharedScopes.toLocaleString(),
      'Last private change': (row) => (row.writtenAt === null ? dim('none') : time(row.writtenAt)),
    }, 'There are no users yet.'),
    answer.next === null ? '' : element('p', {}, link('users', { from: answer.next }, 'Next page')),
  ]
}
