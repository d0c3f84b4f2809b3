// Where a record is, and who can read it.
import { get } from './api.js'
import { dim, element, heading, link, scopeLink, table, tag, time, userLink } from './dom.js'
import { commitTable, refusalTable } from './events.js'
import { contents } from './values.js'

/** @typedef {import('./dom.js').Content} Content */
/** @typedef {import('./values.js').Entry} Entry */
/** @typedef {import('./schema.js').Table[]} Tables */

/** @param {Entry} entry */
const state = (entry) => tag(entry.state, entry.state === 'live')

/** @param {number | null} millis */
const moment = (millis) => (millis === null ? 'before the last purge' : time(millis))

/** @param {Entry} entry */
function lastWrite({ commit }) {
  if (!commit) return dim('before the last purge')
  return element('span', {}, time(commit.time), ' by ', userLink(commit.user, 'the backend'), commit.device === null ? '' : ` on ${commit.device}`)
}

/** @param {Record<string, string>} parameters */
export async function search({ q }) {
  /** @type {[{users: string[], entries: Entry[]}, {tables: Tables}]} */
  const [{ users, entries }, { tables }] = await Promise.all([get('search', { q }), get('schema')])
  const named = tables.filter(({ name, access }) => access !== 'local' && name.toLowerCase().includes(q.toLowerCase()))
  return [
    ...heading(`Search for “${q}”`, 'Tables by their name, users by the start of theirs, and records by their whole id.'),
    ...named.length === 0 ? [] : [element('h2', {}, 'Tables'), table(named, { Name: ({ name }) => link('table', { table: name }, name) }, '')],
    element('h2', {}, 'Users'),
    table(users, { Name: (user) => userLink(user, '') }, 'No such user has written or been given anything.'),
    element('h2', {}, 'Records'),
    table(entries, {
      Table: (entry) => entry.table, Scope: (entry) => scopeLink(entry.scope), State: state, Written: lastWrite, Contents: (entry) => contents(entry, tables),
    }, 'No record has this id. It never arrived, was refused (see Refusals), or was deleted and purged.'),
  ]
}

/** @type {(answer: {entries: Entry[], next: number | null}, scope: string, tables: Tables) => Content[]} */
const entryPage = ({ entries, next }, scope, tables) => [
  table(entries, {
    Table: (entry) => link('table', { table: entry.table, scope }, entry.table), Id: (entry) => link('search', { q: entry.id }, entry.id), State: state,
    Contents: (entry) => contents(entry, tables),
  }, 'There are no records or tombstones here.'),
  next === null ? '' : element('p', {}, link('scope', { scope, before: String(next) }, 'Older records')),
]

/** @param {Record<string, string>} parameters */
export async function user({ user }) {
  const home = `user:${user}`
  /** @type {[{scopes: {scope: string, role: string, updateCount: number, writtenAt: number | null}[]}, any, {refusals: import('./events.js').Refusal[]}, {tables: Tables}]} */
  const [{ scopes }, own, { refusals }, { tables }] = await Promise.all([get('user', { user }), get('scope', { scope: home }), get('activity'), get('schema')])
  return [
    ...heading(user, 'A user receives the live records of each scope in which they have a role.'),
    element('h2', {}, 'Scopes'),
    table(scopes, {
      Scope: (row) => scopeLink(row.scope),
      Role: (row) => (row.role === 'none' ? tag('revoked', false) : tag(row.role, true)),
      Changes: (row) => row.updateCount.toLocaleString(),
      Written: (row) => (row.writtenAt === null ? dim('never') : time(row.writtenAt)),
    }, ''),
    element('h2', {}, 'Refusals'),
    refusalTable(refusals.filter((refusal) => refusal.user === user).slice(0, 10)),
    element('h2', {}, 'Private records'),
    ...entryPage(own, home, tables),
  ]
}

/** @param {Record<string, string>} parameters */
export async function scope({ scope, before = '' }) {
  const [answer, { commits }, { tables }] = await Promise.all([get('scope', { scope, before }), get('commits', { scope }), get('schema')])
  /** @type {{user: string, role: string, from: string | null, endedAtUsn: number | null, beganAt: number | null, endedAt: number | null}[]} */
  const grants = answer.grants
  const about = scope.startsWith('user:') ? element('span', {}, 'Only ', userLink(scope.slice('user:'.length), ''), ' reads this scope.')
    : scope === 'public' ? 'Every user reads this scope.' : scope.startsWith('profile:') ? 'One user\'s profiles, which their colleagues read too.' : 'A shared scope.'
  return [
    ...heading(scope, about),
    ...grants.length === 0 ? [] : [element('h2', {}, 'Members'), table(grants, {
      User: (grant) => userLink(grant.user, ''),
      Role: (grant) => tag(grant.endedAtUsn === null ? grant.role : `was ${grant.role}`, grant.endedAtUsn === null),
      From: ({ from }) => (from?.includes('/') ? element('span', {}, 'their role in ', scopeLink(from)) : from === 'creator' ? 'creating it' : from ? 'a membership' : ''),
      Access: (grant) => element('span', {}, 'since ', moment(grant.beganAt), ...grant.endedAtUsn === null ? [] : [', until ', moment(grant.endedAt)]),
    }, '')],
    element('h2', {}, 'Records'),
    ...entryPage(answer, scope, tables),
    element('h2', {}, 'Commits'),
    commitTable(commits.slice(0, 10)),
  ]
}
