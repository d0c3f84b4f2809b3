// Shows the view that the URL's fragment names, and keeps the live ones fresh.
import { SignedOut, signIn, signOut } from './api.js'
import { records, users } from './browse.js'
import { element, heading } from './dom.js'
import { columns, commits, refusals } from './events.js'
import { kept } from './kept.js'
import { linked } from './linked.js'
import { overview } from './overview.js'
import { scope, search, user } from './records.js'
import { schema } from './schema.js'
import { traffic } from './traffic.js'

/** @typedef {import('./dom.js').Content} Content */

const REFRESH_MILLIS = 2000
const REST_FACTOR = 10
const LIVE = ['', 'traffic', 'linked', 'commits', 'refusals', 'columns']
/** @type {Map<string, (parameters: Record<string, string>) => Promise<Content[]>>} */
const VIEWS = new Map(Object.entries({ '': overview, table: records, users, traffic, commits, refusals, columns, kept, linked, schema, search, user, scope }))

/** @param {string} selector */
const find = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector))
const [main, nav, searchForm] = [find('main'), find('nav'), find('#search')]
let latest = 0

/** @type {(form: HTMLElement, use: (text: string) => void) => void} */
const onSubmit = (form, use) => form.addEventListener('submit', (event) => {
  event.preventDefault()
  use(form.querySelector('input')?.value.trim() ?? '')
})

/** @param {string} problem */
function signInPage(problem) {
  const form = element('form', {},
    element('input', { type: 'password', required: '', 'aria-label': 'Admin token', placeholder: 'Admin token', autocomplete: 'off' }), element('button', {}, 'Sign in'))
  onSubmit(form, (token) => {
    signIn(token)
    show()
  })
  const about = element('span', {}, 'Paste an admin token, such as one from ', element('code', {}, 'suika token admin --admin'), '.')
  return [...heading('Sign in', about), form, problem && element('p', { class: 'error', role: 'alert' }, `The token was refused: ${problem}.`)]
}

/** @param {string} problem */
function errorPage(problem) {
  const retry = element('button', {}, 'Try again')
  retry.addEventListener('click', () => show())
  return [element('h1', {}, 'This view is not available'), element('p', { class: 'error', role: 'alert' }, `${problem[0].toUpperCase()}${problem.slice(1)}.`), retry]
}

/** A refresh must not take the focus or the selection from under the reader. */
const isInUse = () => (main.contains(document.activeElement) && document.activeElement !== main) || getSelection()?.isCollapsed === false

async function show(refreshing = false) {
  const [turn, began] = [++latest, performance.now()]
  if (location.hash.startsWith('#token=')) {
    signIn(location.hash.slice('#token='.length))
    history.replaceState(null, '', '#/')
  }
  const [name, query] = location.hash.slice(2).split('?')
  const view = VIEWS.get(name) ?? (() => Promise.reject(new Error('there is no such view')))
  if (!refreshing) main.replaceChildren(element('p', { class: 'dim', role: 'status' }, 'Loading…'))
  let signedIn = true
  const content = await view(Object.fromEntries(new URLSearchParams(query))).catch((error) => {
    signedIn = !(error instanceof SignedOut)
    return signedIn ? errorPage(error.message) : signInPage(error.message)
  })
  if (turn !== latest) return

  nav.hidden = searchForm.hidden = !signedIn
  if (!refreshing || !signedIn || !isInUse()) main.replaceChildren(...content)
  document.title = `${main.querySelector('h1')?.textContent} · Suika`
  for (const link of nav.querySelectorAll('a')) link.ariaCurrent = link.hash === `#/${name}` ? 'page' : null
  if (!refreshing) nav.querySelector('[aria-current]')?.scrollIntoView({ block: 'nearest', inline: 'center' })
  if (!refreshing) (signedIn ? main : find('main input')).focus({ preventScroll: true })
  if (signedIn && LIVE.includes(name)) setTimeout(() => turn === latest && show(true), Math.max(REFRESH_MILLIS, REST_FACTOR * (performance.now() - began)))
}

onSubmit(searchForm, (q) => {
  history.pushState(null, '', `#/search?${new URLSearchParams({ q })}`)
  show()
})
find('#sign-out').addEventListener('click', () => {
  signOut()
  show()
})
addEventListener('hashchange', () => {
  scrollTo(0, 0)
  show()
})
show()
