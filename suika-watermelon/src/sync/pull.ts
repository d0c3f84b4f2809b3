import type { MigrationInfo } from '../database/watermelon'
import { hasCode } from '../errors'
import type { PullAnswer } from '../server/answers'
import { pause } from '../timing'
import { dropWhatWasKept } from './destroyed'
import { Merge } from './merge'
import { Restore } from './restore'
import { trackedTables } from './session'
import type { Session } from './session'

/** The cursor that the server gives with each page of a first sync but the last. */
const UNFINISHED = 1

async function ask(session: Session, cursor: number | null, migration: unknown, page: string | undefined): Promise<PullAnswer> {
  const { server, state, local } = session
  const at = { cursor, schemaVersion: local.schemaVersion, receipt: state.receipt }
  const restoredTo = state.lost.keys().length > 0 ? state.restoredTo : null
  const wanted = { migration, restoredTo, roles: state.hasRoles || (cursor ?? UNFINISHED) === UNFINISHED ? 'changed' : 'all' } as const
  const answer = await server.pull(session, at, { ...wanted, page }).catch((error: unknown) => {
    // Starting over loses nothing, and a token that the server cannot read would else be sent for ever.
    if (page !== undefined && hasCode(error, 'bad_request')) return server.pull(session, at, wanted)
    throw error
  })
  if (answer.fullSync === 'unknown_cursor') await session.refreshOutline()
  const tables = trackedTables(session.options)
  return { ...answer, changes: Object.fromEntries(Object.entries(answer.changes).filter(([table]) => tables.includes(table))) }
}

/** Within a write, so that no edit falls between its steps. The cursor comes last, and the next sync repeats what a crash cuts short. */
async function store(session: Session, answer: PullAnswer, cursor: number | null, info: MigrationInfo): Promise<void> {
  const { local, state, options } = session
  if (await local.cursor() !== cursor) throw new Error('something else has synced this database meanwhile')
  const merge = new Merge(session, options.conflictResolver, answer.fullSync === 'unknown_cursor' ? new Restore(session, answer.restoredTo, info) : undefined)
  await merge.addAnswer(answer)
  for (const [scope, told] of Object.entries(answer.roles ?? {})) {
    if (told.role === 'none') state.roles.delete(scope)
    else state.roles.set(scope, told)
  }
  state.hasRoles = answer.roles !== undefined
  const added: readonly string[] = info.migration?.tables ?? [], pulled = cursor === null ? null : state.pulledTables
  state.pulledTables = trackedTables(options).filter((table) => !pulled || pulled.includes(table) || added.includes(table))
  await merge.store()
  await local.storeCursor(answer.timestamp, info)
}

/** Pulls page after page until the device is current, and tells `onPage` of each. */
export async function pull(session: Session, onPage: (answer: PullAnswer) => void): Promise<void> {
  const { local, state, options } = session
  let ahead: Promise<PullAnswer> | undefined
  do {
    const cursor = await local.cursor(), info = await local.migration(cursor, options.migrationsEnabledAtVersion)
    const answer = await (ahead ?? ask(session, cursor, info.migration, state.page?.cursor === (cursor ?? UNFINISHED) ? state.page.token : undefined))
    const { timestamp, nextPage } = answer
    if (nextPage !== undefined) {
      // It is on its way while this page is stored, and its failure counts when its turn comes.
      (ahead = ask(session, timestamp, null, nextPage)).catch(() => {})
      // The request must leave before storing keeps this thread busy.
      await pause(1, session.signal)
    }
    await local.write(() => store(session, answer, cursor, info))
    state.page = nextPage === undefined ? null : { cursor: timestamp, token: nextPage }
    if (nextPage === undefined) {
      state.receipt = null
      dropWhatWasKept(session)
    }
    await state.save()
    onPage(answer)
  } while (state.page)
}
