// What happened lately: commits, refusals and unknown columns.
import { get } from './api.js'
import { dim, element, heading, scopeLink, table, tag, time, userLink } from './dom.js'

/** @typedef {{time: number, scope: string, changes: number, usn: number, user: string | null, device: string | null}} Commit */
/** @typedef {{time: number, route: string, user: string | null, device: string | null, error: string, message: string}} Refusal */

/** @param {Commit[]} commits */
export const commitTable = (commits) => element('div', { class: 'flows' }, table(commits, {
  Time: (commit) => time(commit.time),
  By: (commit) => element('span', {}, userLink(commit.user, 'the backend'), commit.device === null ? '' : dim(` on ${commit.device}`)),
  Changes: (commit) => (commit.scope.startsWith('erased:') ? 'erased a user' : element('span', {}, `${commit.changes === 0 ? 'a file' : commit.changes.toLocaleString()} in `, scopeLink(commit.scope))),
}, 'Nothing has been written yet.'))

/** @param {Refusal[]} refusals */
export const refusalTable = (refusals) => table(refusals, {
  Time: (refusal) => time(refusal.time),
  By: (refusal) => element('span', {}, userLink(refusal.user, 'not signed in'), refusal.device === null ? '' : dim(` on ${refusal.device}`)),
  Request: (refusal) => element('code', {}, refusal.route),
  Error: (refusal) => tag(refusal.error, false),
  Cause: (refusal) => refusal.message,
}, 'This node has refused nothing lately.')

export const commits = async () => [
  ...heading('Commits', 'The last 50 writes to the store, with a row for each scope that a push changed.'),
  commitTable((await get('commits')).commits),
]

export const refusals = async () => [
  ...heading('Refusals', 'The last 500 on this node since it started. A conflict is ordinary: the device pulls and tries again.'),
  refusalTable((await get('activity')).refusals),
]

export async function columns() {
  /** @type {{unknownColumns: {table: string, column: string, records: number}[]}} */
  const { unknownColumns } = await get('activity')
  return [
    ...heading('Unknown columns', 'Apps sent these to this node, and the schema lacks them. Their values are kept aside, unless no column could have their name or value.'),
    table(unknownColumns.sort((a, b) => b.records - a.records), {
      Table: (row) => row.table,
      Column: (row) => element('code', {}, row.column),
      Records: (row) => row.records.toLocaleString(),
    }, 'Every column that apps have sent is in the schema.'),
  ]
}
