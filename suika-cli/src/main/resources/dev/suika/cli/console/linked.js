// How the app's own tables stand.
import { get } from './api.js'
import { dim, element, heading, link, table, tag } from './dom.js'

/**
 * @typedef {{table: string, sqlTable: string | null, paused: string | null, backlog: number, hidden: number, problemCount: number,
 *   problems: {key: string, id: string, problem: string, hidden: boolean}[]}} Linked
 */

export async function linked() {
  /** @type {{tables: Linked[]}} */
  const { tables } = await get('linked')
  const problems = tables.flatMap((each) => each.problems.map((problem) => ({ table: each.table, ...problem })))
  const count = tables.reduce((sum, each) => sum + each.problemCount, 0)
  return [
    ...heading('Linked tables', 'The app\'s own tables, which the store mirrors. No device gets a hidden row: it has no owner or no parent, is marked as deleted, or cannot be synced.'),
    table(tables, {
      Table: (row) => row.table,
      'SQL table': (row) => (row.sqlTable === null ? dim('not linked') : element('code', {}, row.sqlTable)),
      'Waiting rows': (row) => row.backlog.toLocaleString(),
      'Hidden rows': (row) => row.hidden.toLocaleString(),
      State: (row) => (row.paused === null ? tag('syncing', true) : element('span', {}, tag('paused', false), ` ${row.paused}`)),
    }, 'The schema links no table.'),
    ...count === 0 ? [] : [element('h2', {}, `Rows that cannot be synced: ${count.toLocaleString()}`), table(problems, {
      Table: (row) => row.table,
      Key: (row) => link('search', { q: row.id }, row.key),
      'Devices have': (row) => (row.hidden ? 'nothing' : 'its last good version'),
      Why: (row) => `It ${row.problem}.`,
    }, '')],
  ]
}
