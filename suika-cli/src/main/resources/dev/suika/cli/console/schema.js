// The schema that the store serves.
import { get } from './api.js'
import { dim, element, heading, table } from './dom.js'

/**
 * @typedef {{name: string, type: string, isOptional?: boolean, isIndexed?: boolean, unique?: boolean, local?: boolean,
 *   parent?: string, references?: string, readOnly?: boolean, file?: boolean, link?: string, oneOf?: string[], addedIn?: number,
 *   auto?: string, default?: unknown}} Column
 * @typedef {{name: string, access?: string, addedIn?: number, link?: {table?: string},
 *   membership?: {user: string, role?: string, roles?: string | Record<string, string>}, columns: Column[]}} Table
 */

/** @param {unknown[]} notes */
const list = (...notes) => notes.filter(Boolean).join(', ')

/** @type {(membership: NonNullable<Table['membership']>, parent?: string) => string} */
function gives({ user, role, roles }, parent) {
  const words = typeof roles === 'object' ? ` (${Object.entries(roles).map(([word, meant]) => `${word} means ${meant}, `).join('')}others mean reader)` : ''
  return `Each record lets a user into one of the ${parent}. The column ${user} names the user, ${role ? `and ${role} names their role${words}` : `whose role is ${roles}`}.`
}

/** @type {(table: Table, sentences?: string[]) => HTMLElement} */
function section({ name, access, addedIn, link, membership, columns }, sentences = []) {
  const parent = columns.find((column) => column.parent)?.parent
  const about = list(access ?? (parent ? `follows ${parent}` : 'private'), link && `linked to ${link.table ?? name}`, addedIn && `since version ${addedIn}`)
  return element('section', {}, element('h2', {}, `${name} `, dim(`· ${about}`)), membership ? element('p', { class: 'dim' }, gives(membership, parent)) : '',
    element('ul', { class: 'dim' }, ...sentences.map((sentence) => element('li', {}, sentence))), table(columns, {
    Column: (column) => element('code', {}, column.name),
    Type: (column) => column.type,
    Notes: (column) => list(column.parent && `parent in ${column.parent}`, column.oneOf && `one of ${column.oneOf.join(' | ')}`, column.isOptional && 'optional',
      column.references && `names one of the ${column.references}`, column.file && 'names a file', column.readOnly && 'set by the backend alone', column.link && `linked to ${column.link}`,
      column.auto && `filled in as ${column.auto}`, 'default' in column && `${JSON.stringify(column.default)} by default`,
      column.isIndexed && 'indexed', column.unique && 'unique', column.local && 'never synced', column.addedIn && `since version ${column.addedIn}`),
  }, 'Only an id.'))
}

export async function schema() {
  /** @type {[{version: number, tables: Table[]}, {tables: Record<string, string[]>}]} */
  const [{ version, tables }, access] = await Promise.all([get('schema'), get('access')])
  return [...heading('Schema', `Version ${version}, as the store serves it.`), element('div', { class: 'columns' }, ...tables.map((each) => section(each, access.tables[each.name])))]
}
