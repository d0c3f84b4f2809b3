// The parts that pages are made of. A string only ever becomes a text node or an attribute.

/** @typedef {Node | string} Content */

/** @type {(tag: string, attributes?: Record<string, string>, ...children: Content[]) => HTMLElement} */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value)
  made.append(...children)
  return made
}

/** @type {(view: string, parameters: Record<string, string>, text: string) => HTMLElement} */
export const link = (view, parameters, text) => element('a', { href: `#/${view}?${new URLSearchParams(parameters)}` }, text)

/** @param {string} text */
export const dim = (text) => element('span', { class: 'dim' }, text)

/** @type {(user: string | null, otherwise: string) => HTMLElement} */
export const userLink = (user, otherwise) => (user === null ? dim(otherwise) : user.startsWith('erased:') ? dim('an erased user') : link('user', { user }, user))

/** @param {string} scope */
export const scopeLink = (scope) => link('scope', { scope }, scope)

/** @type {(text: string, good: boolean) => HTMLElement} */
export const tag = (text, good) => element('span', { class: good ? 'tag' : 'tag bad' }, text)

/** @param {number} millis */
export function time(millis) {
  const date = new Date(millis)
  const today = date.toDateString() === new Date().toDateString()
  return element('time', { datetime: date.toISOString(), title: date.toISOString() }, today ? date.toLocaleTimeString() : date.toLocaleString())
}

/** @type {(title: string, about: Content) => HTMLElement[]} */
export const heading = (title, about) => [element('h1', {}, title), element('p', { class: 'dim' }, about)]

/**
 * On a phone, a table of more than three columns becomes a list.
 * @template T
 * @param {T[]} rows
 * @param {Record<string, (row: T) => Content>} columns
 * @param {string} empty what to say when there are no rows
 */
export function table(rows, columns, empty) {
  if (rows.length === 0) return element('p', { class: 'empty' }, empty)
  const cells = Object.entries(columns)
  return element('table', cells.length > 3 ? { class: 'stacks' } : {},
    element('thead', {}, element('tr', {}, ...cells.map(([name]) => element('th', { scope: 'col' }, name)))),
    element('tbody', {}, ...rows.map((row) => element('tr', {}, ...cells.map(([name, cell]) => element('td', { 'data-label': name }, cell(row)))))))
}
