// Refused changes: holding them, and letting them go.
import type { Hashes, Hold } from '../database/state'
import { keyOf } from '../database/watermelon'
import type { Row } from '../database/watermelon'
import { SyncError, hasCode } from '../errors'
import type { RemoteRecord } from '../server/answers'
import type { HeldChange, RecordId } from '../types'
import { expectLoss, saveLosses } from './destroyed'
import { Family } from './family'
import { hash } from './hash'
import type { Session } from './session'

type Why = Pick<Hold, 'code' | 'message' | 'waitsFor' | 'discarded'>

export function holdAsSent({ state }: Session, { table, id }: RecordId, columns: Hashes, { code, message, waitsFor, discarded }: Why): void {
  state.holds.set(keyOf(table, id), { table, id, code, message, waitsFor, columns, discarded })
}

export function hold(session: Session, row: Row, why: Why): void {
  holdAsSent(session, row, row.status === 'deleted' ? null : Object.fromEntries(session.columnsToSend(row).map((column) => [column, hash(row.values[column])])), why)
}

/** Within a write. The server has done the same within the piece that had these refused deletes. */
export async function holdDeletesBelow(session: Session, refused: readonly string[]): Promise<void> {
  if (refused.length === 0) return
  const { holds } = session.state, unsent = await session.local.unsent(session.tables), deletes = unsent.filter(({ status }) => status === 'deleted')
  const family = new Family(session, unsent)
  await family.climb(deletes.map(({ key }) => key))
  const below = family.below(refused)
  for (const row of deletes) {
    const above = holds.get(below.get(row.key) ?? '')
    if (above && !holds.has(row.key)) hold(session, row, { code: above.code, message: `${row.key} goes with the delete of ${keyOf(above.table, above.id)}, which was rejected` })
  }
}

/** Only the app's edits count. A pull may change the other columns. */
const editedColumns = (session: Session, row: Row, { columns }: Hold): string[] =>
  session.columnsToSend(row).filter((column) => row.changed.includes(column) && columns?.[column] !== hash(row.values[column]))

const isSameChange = (session: Session, row: Row, held: Hold): boolean =>
  (row.status === 'deleted' ? held.columns === null : held.columns !== null && editedColumns(session, row, held).length === 0)

/** Forgets the holds of changes that were edited since, or are gone. */
export function dropOutdatedHolds(session: Session, unsent: readonly Row[]): void {
  const { holds } = session.state
  const rows = new Map(unsent.map((row) => [row.key, row]))
  for (const [key, held] of holds) {
    const row = rows.get(key)
    if (!held.discarded && !(row && isSameChange(session, row, held))) holds.delete(key)
  }
}

export const heldChanges = ({ state }: Session): HeldChange[] =>
  state.holds.values().filter((held) => !held.discarded).map(({ table, id, code, message }) => ({ table, id, code, message }))

export function requireNothingToLose(session: Session, unsent: readonly Row[]): void {
  const { length } = unsent.filter((row) => {
    const held = session.state.holds.get(row.key)
    return session.needsSending(row) && !(held?.discarded && isSameChange(session, row, held))
  })
  if (length > 0) throw new SyncError('unsent_changes', `${length} unsent or held changes would be lost; sync first, or force it`)
}

/** A held change, and with a delete the held deletes of its descendants: they were one intent. */
async function withItsIntent(session: Session, key: string): Promise<[string, Hold][]> {
  const unsent = await session.unsent()
  dropOutdatedHolds(session, unsent)
  const holds = [...session.state.holds].filter(([, held]) => !held.discarded)
  const family = new Family(session, unsent)
  const deletes = holds.filter(([, held]) => held.columns === null).map(([each]) => each)
  await family.climb(deletes)
  const below = family.below(deletes.includes(key) ? [key] : [])
  return holds.filter(([each, held]) => each === key || (held.columns === null && below.has(each)))
}

export async function retry(session: Session, { table, id }: Pick<HeldChange, 'table' | 'id'>): Promise<void> {
  for (const [key] of await withItsIntent(session, keyOf(table, id))) {
    session.state.holds.delete(key)
    session.state.lostRoots.delete(key)
  }
  await session.state.save()
}

export async function markAsDiscarded(session: Session, { table, id }: Pick<HeldChange, 'table' | 'id'>): Promise<void> {
  const { holds } = session.state
  const discarded = new Map(await withItsIntent(session, keyOf(table, id)))
  discarded.forEach((held, key) => holds.set(key, { ...held, waitsFor: undefined, discarded: true }))
  for (const [key, held] of holds) {
    // What it waited for will not happen, so only the app can say what becomes of it.
    if (held.waitsFor !== undefined && discarded.has(held.waitsFor)) holds.set(key, { ...held, waitsFor: undefined })
  }
  await session.state.save()
}

/** What was edited after the discard stays, or is listed if its record goes. */
async function revert(session: Session, held: Hold, remote: RemoteRecord | null): Promise<void> {
  const { local } = session
  const [row] = (await local.find([held])).values()
  if (row?.status === 'deleted' && held.columns !== null) return
  const changed = row && row.status !== 'deleted' ? editedColumns(session, row, held) : []
  if (row && row.status !== 'deleted' && remote) {
    const values = Object.fromEntries(Object.entries(remote).filter(([column]) => !changed.includes(column)))
    return local.commit({ amend: [{ row, status: changed.length > 0 ? 'updated' : 'synced', changed, values }] })
  }
  if (row && changed.length > 0) {
    expectLoss(session, row, changed, 'removed')
    await session.state.save()
  }
  await local.commit({ destroy: row ? [row] : [], insert: remote ? [{ table: held.table, values: { ...row?.values, ...remote } }] : [] })
}

/** The hold goes last, so a discard that is cut short is finished by the next sync. One in a table that is not synced now waits for it. */
export async function finishDiscards(session: Session): Promise<void> {
  const { local, server, state } = session
  for (const [key, held] of state.holds) {
    const table = session.table(held.table)
    if (!held.discarded || table?.removed || !session.tables.includes(held.table)) continue
    const remote = table && await server.record(session, held.table, held.id).catch((error: unknown) => {
      // The server has stopped serving the table since it was last asked.
      if (!hasCode(error, 'bad_request')) throw error
    })
    if (table && remote === undefined) continue
    await local.write(() => revert(session, held, remote ?? null))
    state.holds.delete(key)
    state.lost.delete(key)
    await saveLosses(session)
  }
}
