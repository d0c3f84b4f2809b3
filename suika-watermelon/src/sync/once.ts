// A push is saved before it is sent, and stays so until its outcome is stored. So it takes effect once, whatever becomes of its answer.
import { saveLoki } from '../database/loki'
import type { Accepted, Hashes, PendingWork, PushInFlight, SentGroup } from '../database/state'
import { Writes, keyOf } from '../database/watermelon'
import type { Row, Status } from '../database/watermelon'
import { randomId } from '../random'
import type { PushAnswer } from '../server/answers'
import type { HeldChange } from '../types'
import { confirmLoss, expectLoss, saveLosses, workIn } from './destroyed'
import { hash } from './hash'
import { holdAsSent, holdDeletesBelow } from './holds'
import type { Change } from './pieces'
import { noteAccepted } from './restore'
import type { Session } from './session'

interface Sent {
  readonly table: string
  readonly id: string
  readonly key: string
  readonly status: Status
  readonly own: SentGroup['own']
  readonly hashes: Hashes
}

/** Saves these changes as the push in flight. */
export async function begin({ local, state }: Session, changes: readonly Change[], cursor: number): Promise<PushInFlight> {
  const groups = new Map<string, SentGroup>()
  for (const { row, row: { table, status }, columns } of changes) {
    const lost = state.lost.get(row.key)
    const written = lost ? [...lost.own ?? [], ...row.changed] : status === 'created' ? [...local.filledColumns(row), ...row.changed] : row.changed.length > 0 ? row.changed : columns
    const own = status === 'deleted' || (lost && !lost.own && written.length === 0) ? null : columns.filter((column) => written.includes(column))
    const name = [table, status, columns, own ?? '-'].join(' '), group = groups.get(name) ?? { table, status, columns, own, rows: [] }
    groups.set(name, group)
    group.rows.push([row.id, ...columns.map((column) => hash(row.values[column]))])
  }
  const push = state.push = { id: randomId(), cursor, groups: [...groups.values()] }
  await state.save()
  await saveLoki(local.database)
  return push
}

const changesOf = ({ groups }: PushInFlight): Sent[] => groups.flatMap(({ table, status, columns, own, rows }) => rows.map(([id, ...hashes]) => ({
  table, id, key: keyOf(table, id), status, own, hashes: status === 'deleted' ? null : Object.fromEntries(columns.map((column, i) => [column, hashes[i] ?? 0])),
})))

/** A column that was edited since it was sent stays changed, and no other. */
function editedSince(session: Session, row: Row, hashes: NonNullable<Hashes>): string[] {
  return session.syncedColumns(row.table).filter((column) =>
    (row.changed.includes(column) || (row.status === 'created' && column in hashes)) && hashes[column] !== hash(row.values[column]))
}

function markAsSent(session: Session, { hashes }: Sent, row: Row, writes: Writes): void {
  if (!hashes && row.status === 'deleted') writes.destroy.push(row)
  if (!hashes || row.status === 'deleted') return
  const changed = editedSince(session, row, hashes)
  writes.amend.push({ row, status: changed.length > 0 ? 'updated' : 'synced', changed })
}

/** What a restore lost and the server now refuses is given up, since the user can do nothing about it. */
function holdOrGiveUp(session: Session, sent: Sent, row: Row | undefined, why: HeldChange): PendingWork[] {
  const { state } = session, lost = state.lost.get(sent.key)
  const givesUp = lost && row?.status === 'updated' && !session.syncedColumns(row.table).some((column) => row.changed.includes(column))
  holdAsSent(session, sent, sent.hashes, { ...why, ...givesUp && { discarded: true } })
  if (!givesUp || !lost.own) return []
  expectLoss(session, row, lost.own, 'restore')
  state.lost.set(sent.key, { ...lost, own: null })
  return confirmLoss(session, sent.key)
}

function ownWork(accepted: readonly Sent[]): Accepted['groups'] {
  const groups = new Map<Sent['own'], [string, readonly string[], string[]]>()
  for (const { table, id, own } of accepted) if (own) (groups.get(own) ?? groups.set(own, [table, own, []]).get(own))?.[2].push(id)
  return [...groups.values()]
}

/** Does what an answer says. It can be done again after a crash. Returns how many changes were stored. */
export function finish(session: Session, push: PushInFlight, { receipt, rejections, destroyed }: Omit<PushAnswer, 'receipt'> & { receipt?: number }): Promise<number> {
  const { local, state } = session, changes = changesOf(push)
  const rejected = new Map(rejections.map((rejection) => [keyOf(rejection.table, rejection.id), rejection]))
  const gone = new Set(destroyed.map(({ table, id }) => keyOf(table, id))), accepted = changes.filter(({ key }) => !rejected.has(key) && !gone.has(key))
  return local.write(async () => {
    const rows = await local.find(changes), writes = new Writes()
    for (const sent of changes) {
      const row = rows.get(sent.key), work = row && gone.has(sent.key) ? workIn(session, row) : null
      if (row && work) expectLoss(session, row, work, sent.status === 'created' ? 'parent_deleted' : 'removed')
      if (row && gone.has(sent.key)) writes.destroy.push(row)
      else if (row && !rejected.has(sent.key)) markAsSent(session, sent, row, writes)
    }
    // Before the records count as synced: a restore may take the push's id before this can be done again.
    if (receipt !== undefined) {
      noteAccepted(state, push.id, { receipt, groups: ownWork(accepted) })
      state.receipt = receipt
    }
    await state.save()
    await local.commit(writes)

    const refused = changes.flatMap((sent) => {
      const why = rejected.get(sent.key)
      return why && why.code !== 'conflict' ? [[sent, why] as const] : []
    })
    const givenUp = refused.flatMap(([sent, why]) => holdOrGiveUp(session, sent, rows.get(sent.key), why))
    await holdDeletesBelow(session, refused.flatMap(([{ key, hashes }]) => (hashes ? [] : [key])))
    for (const { key } of accepted) [state.maybeOnServer, state.lost].forEach((marks) => marks.delete(key))
    if (receipt !== undefined) state.toConfirm = push.id
    state.push = null
    await saveLosses(session, givenUp)
    return accepted.length
  })
}

/** The changes count as stored, so the full sync that is due brings the server's versions. Those that then differ go into the list. */
function doubt(session: Session, changes: readonly Sent[]): Promise<void> {
  const { local, state } = session
  return local.write(async () => {
    const rows = await local.find(changes), writes = new Writes()
    for (const sent of changes) {
      const row = rows.get(sent.key)
      if (!row || (row.status === 'deleted') !== (sent.status === 'deleted')) continue
      if (sent.own || !sent.hashes) expectLoss(session, row, sent.own?.filter((column) => sent.hashes?.[column] === hash(row.values[column])) ?? null, 'unknown_outcome')
      markAsSent(session, sent, row, writes)
    }
    await state.save()
    await local.commit(writes)
  })
}

/** Finds out what became of a push that got no answer. It must come before a pull. Returns how many changes were stored. */
export async function settle(session: Session): Promise<number> {
  const { server, state, state: { push } } = session
  if (!push) return 0
  const answer = await server.settle(session, push, state.toConfirm)
  if (answer?.outcome === 'stored') return finish(session, push, answer)
  if (!answer || answer.outcome === 'lost') for (const { key, status } of changesOf(push)) if (status === 'created') state.maybeOnServer.set(key, true)
  // Where no pull can tell, a change is sent again.
  if (answer?.outcome === 'unknown') await doubt(session, changesOf(push).filter(({ table }) => !answer.unservedTables.includes(table)))
  state.push = null
  await state.save()
  return 0
}
