// The first page: whether all is well, and what the store holds.
import { get } from './api.js'
import { dim, element, heading, link, table, tag, time } from './dom.js'
import { refusalTable } from './events.js'

const RECENT_MILLIS = 5 * 60_000

/** @param {number} bytes */
function size(bytes) {
  const step = Math.max(0, Math.min(3, Math.floor(Math.log10(bytes || 1) / 3) - 1))
  return `${(bytes / 1000 ** (step + 1)).toLocaleString(undefined, { maximumSignificantDigits: 3 })} ${['kB', 'MB', 'GB', 'TB'][step]}`
}

/** @type {(name: string, value: import('./dom.js').Content) => HTMLElement} */
const figure = (name, value) => element('figure', {}, element('figcaption', {}, element('span', {}, name), element('strong', {}, value)))

/** @type {(count: number, one: string, many: string, view: string) => HTMLElement[]} */
const worry = (count, one, many, view) => (count === 0 ? [] : [element('li', {}, link(view, {}, `${count.toLocaleString()} ${count === 1 ? one : many}`))])

export async function overview() {
  /**
   * @type {[{tables: {table: string, records: number}[], users: number, bytes: number, countedAt: number},
   *   {tables: import('./linked.js').Linked[]}, {refusals: import('./events.js').Refusal[], steps: {time: number}[]}]}
   */
  const [{ tables, users, bytes, countedAt }, linked, activity] = await Promise.all([get('overview'), get('linked'), get('activity')])
  const refusals = activity.refusals.filter(({ error }) => error !== 'conflict')
  const since = (activity.steps.at(-1)?.time ?? 0) - RECENT_MILLIS
  const worries = [
    ...worry(refusals.filter((each) => each.time > since && ['internal', 'unavailable', 'storage'].includes(each.error)).length, 'request has failed in the last five minutes', 'requests have failed in the last five minutes', 'refusals'),
    ...worry(linked.tables.filter((each) => each.paused !== null).length, 'table is paused', 'tables are paused', 'linked'),
    ...worry(linked.tables.reduce((sum, each) => sum + each.problemCount, 0), 'row cannot be synced', 'rows cannot be synced', 'linked'),
  ]
  /** @param {{table: string}} row */
  const source = (row) => {
    const found = linked.tables.find((each) => each.table === row.table)
    if (found?.paused) return tag('paused', false)
    return found ? `${found.backlog.toLocaleString()} rows waiting` : dim('not linked')
  }
  return [
    ...heading('Overview', element('span', {}, 'Counted at ', time(countedAt), '.')),
    element('div', { class: 'figures' },
      figure('Health', tag(worries.length === 0 ? 'all is well' : 'needs a look', worries.length === 0)),
      figure('Records', tables.reduce((sum, each) => sum + each.records, 0).toLocaleString()),
      figure('Users', link('users', {}, users.toLocaleString())),
      figure('On disk', size(bytes))),
    worries.length === 0 ? '' : element('ul', { class: 'error' }, ...worries),
    element('h2', {}, 'Tables'),
    table(tables, {
      Table: (row) => link('table', { table: row.table }, row.table),
      Records: (row) => row.records.toLocaleString(),
      ...linked.tables.length > 0 && { Link: source },
    }, 'The schema has no synced table.'),
    element('h2', {}, 'Recent refusals ', dim('· on this node, without conflicts')),
    refusalTable(refusals.slice(0, 5)),
  ]
}
