// Work that cannot be kept in its record is kept beside it. The state and the records cannot be written together,
// so an item is first saved as pending, and counts once its record no longer has the work.
import type { PendingWork } from '../database/state'
import type { Row, Values } from '../database/watermelon'
import { addForCopiedNames, copyOf, setCopy } from '../files/copies'
import type { DestroyedWork } from '../types'
import type { Session } from './session'

const MAX_ITEMS = 1000

/** For `onDestroyed`, which gets the whole raw record. */
const lastValues = new WeakMap<PendingWork, Values>()

const pick = <V>(values: Readonly<Record<string, V>>, columns: readonly string[]): Record<string, V> =>
  Object.fromEntries(Object.entries(values).filter(([column]) => columns.includes(column)))

/** The columns that have work which the server lacks. Null if the record has none, not even its creation. */
export function workIn(session: Session, row: Row, lostEdits: readonly string[] | null = null): string[] | null {
  const { state, local } = session, lost = row.status === 'synced' ? undefined : state.lost.get(row.key), own = lost?.own ?? lostEdits
  if (row.status === 'deleted') return null
  const isNew = row.status === 'created' && !lost
  const edited = row.status === 'synced' || state.holds.get(row.key)?.discarded ? []
    : isNew ? [...local.filledColumns(row), ...row.changed] : lost ? row.changed : session.columnsToSend(row)
  const columns = session.syncedColumns(row.table)
    .filter((column) => edited.includes(column) || own?.includes(column) || copyOf(state, row, row.values[column])?.state === 'unsent')
  return columns.length > 0 || own || (isNew && !state.holds.get(row.key)?.discarded) ? columns : null
}

/** Save the state before the write that destroys it. With null `columns`, the work is a delete. */
export function expectLoss(session: Session, row: Row, columns: readonly string[] | null, reason: DestroyedWork['reason']): void {
  if (columns?.some((column) => session.mayHoldFile(row.table, column) && row.values[column] && !copyOf(session.state, row, row.values[column]))) addForCopiedNames(session, [row])
  const { state } = session, earlier = state.pending.get(row.key), values = { ...earlier?.values, ...pick(row.values, columns ?? []) }
  const files = Object.fromEntries(Object.entries(values).flatMap(([column, name]) => {
    const copy = copyOf(state, row, name)
    return copy && copy.state !== 'partial' && copy.state !== 'stored' ? [[column, copy.name]] : []
  }))
  const item = { number: earlier?.number ?? ++state.lastItem, table: row.table, id: row.id, reason, values, files, ...!columns && { isDelete: true as const } }
  lastValues.set(item, row.values)
  state.pending.set(row.key, item)
}

/** The columns in which the record lacks the work, or null if it still has all of it. A later edit or delete here replaces it. */
function lostColumns({ values, isDelete }: PendingWork, row: Row | undefined): string[] | null {
  if (isDelete) return row && row.status !== 'deleted' && row.status !== 'created' ? [] : null
  if (!row) return Object.keys(values)
  const columns = Object.keys(values).filter((column) => values[column] !== row.values[column] && !row.changed.includes(column))
  return row.status !== 'deleted' && columns.length > 0 ? columns : null
}

/** Moves an item that is pending into the list. Call `tell` with the result once the state is saved. */
export function confirmLoss({ state }: Session, key: string, columns?: readonly string[]): PendingWork[] {
  const pending = state.pending.get(key)
  if (!pending) return []
  const { number, table, id, reason } = pending, lost = columns ?? Object.keys(pending.values)
  const item = { number, table, id, reason, values: pick(pending.values, lost), files: pick(pending.files, lost) }
  state.pending.delete(key)
  state.destroyed.set(String(number), item)
  for (const copy of Object.values(item.files).map((name) => copyOf(state, item, name))) if (copy) setCopy(state, { ...copy, state: 'kept', refusal: undefined })
  return [pending]
}

/** Lists the pending items whose records have lost the work. It saves nothing. */
export async function findLosses(session: Session): Promise<PendingWork[]> {
  const { state, local } = session, rows = await local.find(state.pending.values())
  const confirmed = [...state.pending].flatMap(([key, item]) => {
    const columns = local.tables.includes(item.table) ? lostColumns(item, rows.get(key)) : null
    return columns ? confirmLoss(session, key, columns) : []
  })
  state.destroyed.keys().slice(0, -MAX_ITEMS).forEach((key) => state.destroyed.delete(key))
  return confirmed
}

/** Saves the state, with the losses that have happened, and tells the app of them. */
export async function saveLosses(session: Session, confirmed: readonly PendingWork[] = []): Promise<void> {
  const losses = confirmed.concat(await findLosses(session)), { onDestroyed } = session.options
  await session.state.save()
  for (const item of losses) {
    const { table, id, values } = item
    try {
      if (onDestroyed) onDestroyed({ table, id, values: lastValues.get(item) ?? values })
      else console.warn(`${table}/${id} could not keep its unsent work; sync.destroyed() has it`)
    } catch (error) {
      console.error('onDestroyed failed', error)
    }
  }
}

/** After a whole pull, the work that is still in its record is safe. */
export function dropWhatWasKept({ state, tables }: Session): void {
  for (const [key, { table }] of state.pending) if (tables.includes(table)) state.pending.delete(key)
}
