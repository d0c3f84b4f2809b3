// Which files the device has, and which of them the server needs.
import { saveLoki } from '../database/loki'
import type { Copy, State } from '../database/state'
import { keyOf } from '../database/watermelon'
import type { Row } from '../database/watermelon'
import type { Session } from '../sync/session'
import type { FileStorage, HeldChange, RecordId } from '../types'

const keyOfCopy = ({ table, id }: RecordId, name: string): string => `${table}/${id}/${name}`

/** Starts the name of each turn in which bytes are stored. While a copy is attached, its record does not name it yet. */
export const STORING = 'storing '

/** A name has 64 characters at most, so a long text is not looked up. */
export const copyOf = (state: State, record: RecordId, name: unknown): Copy | undefined =>
  (typeof name === 'string' && name.length <= 64 ? state.copies.get(keyOfCopy(record, name)) : undefined)

export const setCopy = (state: State, copy: Copy): void => state.copies.set(keyOfCopy(copy, copy.name), copy)

/** Saves what has become of a copy, unless it was removed or changed meanwhile. Says whether it did. */
export async function updateCopy(state: State, old: Copy, copy: Copy): Promise<boolean> {
  await state.catchUp()
  const now = copyOf(state, old, old.name), isSame = now?.key === old.key && now.state === old.state
  if (isSame) setCopy(state, copy)
  await state.save()
  return isSame
}

/** The server was restored, so it may lack any of them. It does lack those whose names it has lost, since a name goes first. */
export function doubtAllCopies(session: Session, lostEdits: ReadonlyMap<string, readonly string[]>): void {
  for (const copy of session.state.copies.values().filter(({ state }) => state === 'stored' || state === 'unconfirmed')) {
    const isLost = lostEdits.get(keyOf(copy.table, copy.id))?.some((column) => session.mayHoldFile(copy.table, column))
    setCopy(session.state, { ...copy, state: isLost ? 'unsent' : 'unconfirmed' })
  }
}

/** The server keeps a file for each record that names it. So an unsent change that took a name from another record needs an upload of its own. */
export function addForCopiedNames(session: Session, rows: readonly Row[]): void {
  const { state } = session
  const byName = new Map(rows.length === 0 ? [] : state.copies.values().filter((copy) => copy.state !== 'partial').map((copy) => [copy.name, copy]))
  for (const row of byName.size === 0 ? [] : rows.filter(({ status }) => status === 'created' || status === 'updated')) {
    for (const column of session.columnsToSend(row).filter((each) => session.mayHoldFile(row.table, each))) {
      const name = row.values[column], source = typeof name === 'string' ? byName.get(name) : undefined
      if (source && (copyOf(state, row, name)?.state ?? 'partial') === 'partial') setCopy(state, { ...source, table: row.table, id: row.id, state: 'unsent', refusal: undefined })
    }
  }
}

/** Brings the copies in line with the records, without saving. Returns those that nothing names. */
async function sort(session: Session): Promise<Copy[]> {
  const { local, state } = session
  await state.catchUp()
  const all = state.copies.values().filter(({ table }) => local.tables.includes(table))
  if (all.length === 0) return []
  const running = new Set(await local.tabs.running()), copies = all.filter(({ key }) => !running.has(STORING + key))
  const [rows, unsent] = [await local.find(copies), await local.unsent(session.tables)]
  addForCopiedNames(session, unsent)
  const listed = new Set([...state.pending.values(), ...state.destroyed.values()].flatMap((item) => Object.values(item.files).map((name) => keyOfCopy(item, name))))
  return copies.filter((copy) => {
    const row = rows.get(keyOf(copy.table, copy.id)), isNamed = row !== undefined && Object.values(row.values).includes(copy.name)
    if (isNamed && copy.state === 'kept') setCopy(state, { ...copy, state: 'unsent' })
    // An unsent copy stays while an edit that may yet be discarded hides its name.
    return !isNamed && !listed.has(keyOfCopy(copy, copy.name)) && !(row && copy.state === 'unsent' && row.status !== 'synced')
  })
}

/** Removes the copies that nothing names. They count as partial while their bytes go, so that what a crash leaves is found again, and is not taken for whole. */
export async function sweep(session: Session, storage: FileStorage): Promise<void> {
  const { state } = session, unnamed = await session.local.read(() => sort(session))
  const gone = new Set(unnamed.filter((copy) => copyOf(state, copy, copy.name) === copy).map((copy): Copy => ({ ...copy, state: 'partial' })))
  gone.forEach((copy) => setCopy(state, copy))
  await state.save()
  if (gone.size > 0) await saveLoki(session.local.database)
  const needed = new Set(state.copies.values().filter(({ state }) => state !== 'partial').map(({ key }) => key))
  for (const copy of gone) {
    if (copyOf(state, copy, copy.name)?.state !== 'partial') continue
    const isRemoved = needed.has(copy.key) || await storage.remove(copy.key).then(() => true, () => false)
    if (isRemoved) state.copies.delete(keyOfCopy(copy, copy.name))
  }
  await state.save()
}

/** The copies of a table that is no longer synced wait for it to return. */
export const syncedCopies = ({ state, tables }: Session): Copy[] => state.copies.values().filter(({ table }) => tables.includes(table))

export async function unsentFiles(session: Session): Promise<HeldChange[]> {
  const gone = new Set(await sort(session))
  return syncedCopies(session).filter((copy) => copy.state === 'unsent' && !gone.has(copy))
    .map(({ table, id, name, refusal }) => ({ table, id, ...refusal ?? { code: 'not_uploaded', message: `its file ${name} is not uploaded yet` } }))
}
