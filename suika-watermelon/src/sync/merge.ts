// What the server's records do to the device's.
import type { SyncConflictResolver } from '@nozbe/watermelondb/sync'
import { Writes, changedIn, keyOf } from '../database/watermelon'
import type { Row, Values } from '../database/watermelon'
import type { PullAnswer, RemoteRecord } from '../server/answers'
import { expectLoss, saveLosses, workIn } from './destroyed'
import type { Restore } from './restore'
import type { Session } from './session'

/** Gathers one write, within the database's writer. Nothing changes before `store`, so a resolver may throw. */
export class Merge {
  readonly writes = new Writes()
  /** The keys of the lost records of which the server has news. */
  private readonly overtaken: string[] = []

  constructor(private readonly session: Session, private readonly resolve?: SyncConflictResolver, private readonly restore?: Restore) {}

  async addAnswer({ changes, fullSync }: PullAnswer): Promise<void> {
    const { restore, session: { local, state } } = this
    const lost: Row[] = []
    for (const [table, { created, updated, deleted }] of Object.entries(changes)) {
      const ids = [...created, ...updated].map(({ id }) => id).concat(deleted)
      const rows = fullSync ? new Map((await local.all(table)).map((row) => [row.key, row])) : await local.find(ids.map((id) => ({ table, id })))
      // From a restored server, `created` has what is news to the device.
      for (const remote of created) this.add(table, rows.get(keyOf(table, remote.id)), remote)
      for (const remote of updated) this.add(table, rows.get(keyOf(table, remote.id)), remote, restore)
      // The delete of an earlier record with its id says nothing of one that the server never had.
      for (const row of deleted.map((id) => rows.get(keyOf(table, id)))) if (row && (row.status !== 'created' || state.maybeOnServer.has(row.key))) this.remove(row)
      const listed = new Set(fullSync ? ids : []), unlisted = fullSync ? [...rows.values()].filter(({ id, status }) => !listed.has(id) && status !== 'created') : []
      for (const row of unlisted) {
        if (!restore?.givesBack(row)) this.remove(row)
        else if (row.status !== 'deleted') lost.push(row)
      }
    }
    for (const table of restore ? this.session.tables.filter((each) => !(each in changes)) : []) {
      for (const stored of await local.all(table)) {
        const row = restore?.withEditsAbsentFrom({}, stored) ?? stored
        if (row !== stored) this.writes.amend.push({ row, status: row.status === 'created' ? 'created' : 'updated', changed: row.changed })
      }
    }
    for (const amendment of restore?.createAgain(lost) ?? []) this.writes.amend.push(amendment)
  }

  /** With a `backup`, the server already had this version at the device's last pull. */
  add(table: string, stored: Row | undefined, remote: RemoteRecord, backup?: Restore): void {
    const { local, state } = this.session, row = stored && (this.restore?.withEditsAbsentFrom(remote, stored) ?? stored)
    if (!row) this.writes.insert.push({ table, values: remote })
    // A local delete outlives a remote update.
    if (!row || row.status === 'deleted') return
    const theirs = local.sanitized(table, { ...row.values, ...remote }), columns = local.columns(table).filter((column) => column in remote)
    const differing = (values: Values): string[] => columns.filter((column) => values[column] !== theirs[column])
    if (row.status === 'synced' && differing(row.values).length === 0) return
    const kept = backup?.keepOver(row, differing(row.values)) ?? []
    // Another device's record with the same id is merged with what this one filled in.
    let changed = row.status === 'created' && !state.maybeOnServer.has(row.key) ? [...new Set([...row.changed, ...local.filledColumns(row)])] : row.changed
    const marks = { _status: changed.length > 0 || row.status === 'updated' ? 'updated' : 'synced', _changed: changed.join(',') }
    let values: Values = { ...theirs, ...Object.fromEntries([...changed, ...kept].map((column) => [column, row.values[column]])), ...marks }
    if (kept.length > 0) return void this.writes.amend.push({ row, status: 'updated', changed, values })
    if (this.resolve) {
      // Only changed columns are sent, so whatever a resolver makes differ from the server must count as changed.
      values = local.sanitized(table, this.resolve(table, { ...row.values, ...marks }, remote, values))
      changed = [...new Set([...values._status === 'synced' ? [] : changedIn(values), ...differing(values)])]
    }
    const lost = state.lost.get(row.key), replaced = (lost?.own ?? this.restore?.lostEdits(row))?.filter((column) => values[column] !== row.values[column]) ?? []
    if (replaced.length > 0) expectLoss(this.session, row, replaced, 'restore')
    if (lost) this.overtaken.push(row.key)
    this.writes.amend.push({ row, status: changed.length > 0 || (values._status === 'updated' && !lost) ? 'updated' : 'synced', changed, values })
  }

  remove(row: Row): void {
    const work = workIn(this.session, row, this.restore?.lostEdits(row))
    if (work) expectLoss(this.session, row, work, 'removed')
    this.writes.destroy.push(row)
  }

  async store(): Promise<void> {
    const { local, state } = this.session
    await state.save()
    await local.commit(this.writes)
    for (const key of this.overtaken) state.lost.delete(key)
    await saveLosses(this.session)
  }
}
