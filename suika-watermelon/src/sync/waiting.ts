// Changes that the server would take, but that must not go yet.
import type { Row } from '../database/watermelon'
import { Family, parentsIn } from './family'
import { hold } from './holds'
import type { Session } from './session'

function holdUnlessHeld(session: Session, row: Row, why: Parameters<typeof hold>[2]): void {
  if (!session.state.holds.has(row.key)) hold(session, row, why)
}

/** Decides anew which changes wait for a table that the server lacks, or for the owner of a lost scope. */
export async function holdWhatMustWait(session: Session, unsent: readonly Row[]): Promise<void> {
  const { holds, lostRoots } = session.state
  for (const [key, held] of holds) if (held.waitsFor !== undefined) holds.delete(key)
  for (const row of unsent.filter(({ table }) => !session.table(table))) {
    const message = `the server's schema has no table ${row.table}; add it there, or to localTables`
    holdUnlessHeld(session, row, { code: 'bad_request', message, waitsFor: row.table })
  }
  const roots = lostRoots.keys()
  if (roots.length === 0) return
  const family = new Family(session, unsent, true)
  await family.climb(unsent.map(({ key }) => key))
  const below = family.below(roots)
  for (const row of unsent) {
    const root = lostRoots.has(row.key) ? row.key : below.get(row.key)
    if (root === undefined) continue
    const message = `the server lost this record's scope; it waits for an owner to give back ${root}`
    holdUnlessHeld(session, row, { code: 'forbidden', message, waitsFor: root })
  }
}

const isMove = (session: Session, row: Row): boolean =>
  row.status === 'updated' && (session.table(row.table)?.parents ?? []).some(({ column }) => session.columnsToSend(row).includes(column))

/**
 * A record whose move is not stored would go with a delete of its old parent. Such a delete is held if the move is.
 * Returns the keys of those that wait for a move which is merely `delayed`.
 */
export async function guardMoves(session: Session, family: Family, unsent: readonly Row[], delayed: ReadonlySet<string>): Promise<Set<string>> {
  const { holds } = session.state
  const deletes = unsent.filter(({ status, key }) => status === 'deleted' && !holds.has(key))
  const waiting = new Set<string>()
  for (const move of deletes.length > 0 ? unsent.filter((row) => isMove(session, row)) : []) {
    const held = holds.get(move.key)
    if (!held && !delayed.has(move.key)) continue
    if (session.table(move.table)?.removed) continue
    const oldParents = held?.oldParents ?? parentsIn(session, move.table, await session.server.record(session, move.table, move.id) ?? {})
    const above = await family.climb(oldParents)
    const dangerous = deletes.filter(({ key }) => above.has(key))
    if (held) holds.set(move.key, { ...held, oldParents })
    const along = family.below(dangerous.map(({ key }) => key))
    for (const row of deletes.filter(({ key }) => above.has(key) || along.has(key))) {
      if (held) holdUnlessHeld(session, row, { code: held.code, message: `${row.key} waits for the move of ${move.key}, which is held`, waitsFor: move.key })
      else waiting.add(row.key)
    }
  }
  return waiting
}
