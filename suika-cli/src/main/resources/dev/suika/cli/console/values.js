// How a record's values are shown.
import { dim, element } from './dom.js'

/**
 * @typedef {{scope: string, table: string, id: string, usn: number, state: string, bytes: number, json: string | null,
 *   commit?: import('./events.js').Commit | null}} Entry
 */

const PREVIEW_CHARS = 40

/** @param {unknown} shown */
export function value(shown) {
  if (shown === null || shown === '') return dim(shown === null ? 'null' : 'empty')
  const chars = [...String(shown)]
  if (chars.length <= PREVIEW_CHARS) return String(shown)
  return element('details', {}, element('summary', {}, `${chars.slice(0, PREVIEW_CHARS).join('')}…`), element('pre', {}, String(shown)))
}

/** @type {(entry: Entry, tables: import('./schema.js').Table[]) => import('./dom.js').Content} */
export function noteOn({ table, scope, state }, tables) {
  const grantsNothing = state === 'live' && scope.startsWith('user:') && tables.some((each) => each.name === table && each.membership)
  return grantsNothing ? element('p', { class: 'note' }, 'This membership has no parent that is shared, so it grants nothing.') : ''
}

/** @type {(entry: Entry, tables: import('./schema.js').Table[]) => HTMLElement} */
export function contents(entry, tables) {
  if (entry.state !== 'live') return dim(entry.state === 'deleted' ? 'It was deleted.' : 'It moved, or was deleted in another scope.')
  if (entry.json === null) return dim(`${entry.bytes.toLocaleString()} bytes, too large to show`)
  const { id, ...columns } = JSON.parse(entry.json)
  return element('div', {},
    element('dl', {}, ...Object.entries(columns).map(([name, shown]) => element('div', {}, element('dt', {}, name), element('dd', {}, value(shown))))),
    noteOn(entry, tables))
}
