import type { SyncConflictResolver, SyncPullArgs } from '@nozbe/watermelondb/sync'
import { changedIn, keyOf } from '../database/watermelon'
import type { Amendment } from '../database/watermelon'
import { hasCode } from '../errors'
import type { PullAnswer, TableChanges } from '../server/answers'
import { pause } from '../timing'
import { watchUnsentWork } from './destroyed'
import { markWhatWasLost } from './restore'
import type { Session } from './session'

/** The cursor that the server gives with each page of a first sync but the last. */
const UNFINISHED = 1

/** Only changed columns are sent, so whatever a resolver makes differ from the server must count as changed. */
const trackingChanges = (resolve: SyncConflictResolver): SyncConflictResolver => (table, local, remote, merged) => {
  const result = resolve(table, local, remote, merged)
  if (result._status === 'synced') return result
  const differing = Object.keys(remote).filter((column) => result[column] !== remote[column])
  return { ...result, _changed: [...new Set([...changedIn(result), ...differing])].join(',') }
}

/** The library lets the server's version or delete replace a record that was created here. That is right only if it is the same record. */
async function meetCreatedRecords({ local, state }: Session, table: string, changes: TableChanges): Promise<void> {
  if (changes.updated.length + changes.deleted.length === 0) return
  const created = new Map((await local.withStatus(table, 'created')).map((row) => [row.id, row]))
  if (created.size === 0) return
  changes.deleted = changes.deleted.filter((id) => !created.has(id) || state.maybeOnServer.has(keyOf(table, id)))
  await local.amend(changes.updated.flatMap(({ id }): Amendment[] => {
    const row = created.get(id)
    if (!row) return []
    const changed = state.maybeOnServer.has(row.key) ? row.changed : [...new Set([...row.changed, ...local.filledColumns(row)])]
    return [{ row, status: changed.length > 0 ? 'updated' : 'synced', changed }]
  }))
}

async function ask(session: Session, { lastPulledAt, schemaVersion, migration }: SyncPullArgs, page: string | undefined): Promise<PullAnswer> {
  const { server, state } = session
  const at = { cursor: lastPulledAt ?? null, schemaVersion, receipt: state.receipt }
  const answer = await server.pull(session, at, migration, page).catch((error: unknown) => {
    // Starting over loses nothing, and a token that the server cannot read would else be sent for ever.
    if (page !== undefined && hasCode(error, 'bad_request')) return server.pull(session, at, migration, undefined)
    throw error
  })
  if (answer.fullSync === 'unknown_cursor') await session.refreshOutline()
  const { tables } = session
  return { ...answer, changes: Object.fromEntries(Object.entries(answer.changes).filter(([table]) => tables.includes(table))) }
}

/** An answer, and the page after it, which is on its way while this one is stored. */
interface Step {
  readonly answer: PullAnswer
  readonly ahead?: Promise<PullAnswer>
}

async function askAhead(session: Session, { schemaVersion }: SyncPullArgs, answer: PullAnswer): Promise<Step> {
  if (answer.nextPage === undefined) return { answer }
  const ahead = ask(session, { lastPulledAt: answer.timestamp, schemaVersion, migration: null }, answer.nextPage)
  // Its failure counts when its turn comes.
  ahead.catch(() => {})
  // The request must leave before the library keeps this thread busy.
  await pause(1, session.signal)
  return { answer, ahead }
}

async function pullPage(session: Session, ahead: Step['ahead']): Promise<Step> {
  const { local, options: { conflictResolver, migrationsEnabledAtVersion = local.oldestVersion } } = session
  const { page } = session.state
  let step!: Step
  await local.pull({
    migrationsEnabledAtVersion,
    conflictResolver: conflictResolver && trackingChanges(conflictResolver),
    async pullChanges(args) {
      const token = page?.cursor === (args.lastPulledAt ?? UNFINISHED) ? page.token : undefined
      step = await askAhead(session, args, await (ahead ?? ask(session, args, token)))
      return step.answer
    },
  }, async (apply) => {
    const { answer } = step
    if (answer.fullSync === 'unknown_cursor') await markWhatWasLost(session, answer)
    for (const [table, changes] of Object.entries(answer.changes)) await meetCreatedRecords(session, table, changes)
    const reportWhatIsGone = await watchUnsentWork(session, answer)
    await apply()
    await reportWhatIsGone()
  })
  return step
}

/** Pulls page after page until the device is current, and tells `count` the size of each. */
export async function pull(session: Session, count: (changes: number) => void): Promise<void> {
  const { state } = session
  let step: Step | undefined
  do {
    step = await pullPage(session, step?.ahead)
    const { changes, timestamp, nextPage } = step.answer
    state.page = nextPage === undefined ? null : { cursor: timestamp, token: nextPage }
    if (nextPage === undefined) state.receipt = null
    await state.save()
    count(Object.values(changes).reduce((sum, { created, updated, deleted }) => sum + created.length + updated.length + deleted.length, 0))
  } while (state.page)
}
