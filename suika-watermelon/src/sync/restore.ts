// What a device gives back to a server that was restored from a backup, and how it knows its user's work from others'.
import type { Accepted, State } from '../database/state'
import { keyOf } from '../database/watermelon'
import type { Amendment, MigrationInfo, Row, Values } from '../database/watermelon'
import { doubtAllCopies } from '../files/copies'
import { Family } from './family'
import type { Session } from './session'

const MAX_ACCEPTED_CHARS = 1_000_000

/** Notes what the user wrote in a push that was stored, and forgets the oldest pushes. */
export function noteAccepted(state: State, push: string, accepted: Accepted): void {
  if (accepted.groups.length === 0 || state.accepted.has(push)) return
  state.accepted.set(push, accepted)
  state.acceptedChars += JSON.stringify(accepted).length
  if (state.acceptedChars <= MAX_ACCEPTED_CHARS) return
  for (const [id, old] of state.accepted) {
    // Well below the bound, so that the next pushes need not come here.
    if (state.acceptedChars <= 0.9 * MAX_ACCEPTED_CHARS) break
    state.accepted.delete(id)
    state.acceptedChars -= JSON.stringify(old).length
    state.acceptedSince = old.receipt
  }
}

/** For one answer from a server that does not know the device's cursor. */
export class Restore {
  private readonly own = new Map<string, string[]>()

  /** With no `restoredTo`, the cursor is another backend's. */
  constructor(private readonly session: Session, private readonly restoredTo: number | undefined, private readonly info: MigrationInfo) {
    for (const { groups } of session.state.accepted.values().filter(({ receipt }) => receipt > (restoredTo ?? 0))) {
      for (const [table, columns, ids] of groups) for (const key of ids.map((id) => keyOf(table, id))) this.own.set(key, [...new Set([...this.own.get(key) ?? [], ...columns])])
    }
    doubtAllCopies(session, this.own)
    session.state.restoredTo = restoredTo ?? null
  }

  /** The backend's public records are no user's work, nor are others' profiles. The cursor says nothing of a table that was not pulled. */
  givesBack({ table, key, values }: Row): boolean {
    const outline = this.session.table(table)
    if (outline?.whose !== undefined && values[outline.whose] !== this.session.state.outline?.user && !this.own.has(key)) return false
    return (outline?.access !== 'public' || outline.usersWrite === true) && (this.session.state.pulledTables?.includes(table) ?? true)
  }

  /** The columns that the user wrote in a lost push. Where the device no longer knows, all may be. */
  lostEdits(row: Row): readonly string[] | null {
    const { state } = this.session
    if (!this.givesBack(row)) return null
    if (this.restoredTo !== undefined && (state.acceptedSince ?? 0) > this.restoredTo) return this.pulledColumns(row.table)
    return this.own.get(row.key) ?? state.lost.get(row.key)?.own ?? null
  }

  /** Where no pull can tell, as in a table or a column that the server keeps aside, a lost edit is sent again. */
  withEditsAbsentFrom(remote: Values, row: Row): Row {
    const absent = this.lostEdits(row)?.filter((column) => !(column in remote) && !row.changed.includes(column)) ?? []
    return absent.length > 0 && row.status !== 'deleted' ? { ...row, status: row.status === 'synced' ? 'updated' : row.status, changed: [...row.changed, ...absent] } : row
  }

  private pulledColumns(table: string): string[] {
    const added: readonly string[] = this.info.migration?.columns.find((each) => each.table === table)?.columns ?? []
    return this.session.syncedColumns(table).filter((column) => !added.includes(column))
  }

  /** For a version that the server already had at the device's last pull. Returns the columns in which the row is therefore newer. */
  keepOver(row: Row, differing: readonly string[]): string[] {
    if (this.restoredTo === undefined || !this.givesBack(row) || row.status === 'created') return []
    const columns = this.pulledColumns(row.table).filter((column) => differing.includes(column) && !row.changed.includes(column))
    const own = this.lostEdits(row)?.filter((column) => columns.includes(column)) ?? []
    if (columns.length > 0) this.session.state.lost.set(row.key, { columns, own: own.length > 0 ? own : null })
    return columns
  }

  /** A restored server lists all that it has, so the records that it leaves out are lost, and count as created again. */
  createAgain(rows: readonly Row[]): Amendment[] {
    const { state } = this.session
    for (const row of rows) {
      state.lost.set(row.key, { columns: [], own: this.lostEdits(row) })
      state.maybeOnServer.set(row.key, true)
    }
    for (const root of this.rootsOfOthers(rows)) state.lostRoots.set(root, true)
    return rows.map((row) => ({ row, status: 'created', changed: row.changed }))
  }

  /** Whoever creates a root owns it, so a member who gave one back would take it from its owner. */
  private rootsOfOthers(lost: readonly Row[]): string[] {
    const { session, session: { state } } = this
    const roots = lost.filter(({ table }) => session.table(table)?.access === 'shared').map(({ key }) => key)
    // Where the server has told no role, as for a root that was made here, the memberships must tell. A creator needs none.
    const rootOf = new Family(session, lost, true).below(roots), owns = new Map<string, boolean>()
    for (const { table, key, values } of lost) {
      const [membership, root] = [session.table(table)?.membership, rootOf.get(key)]
      if (root !== undefined && membership && values[membership.user] === state.outline?.user) {
        owns.set(root, owns.get(root) === true || (membership.ownerRoles ?? ['owner']).includes(values[membership.role] ?? ''))
      }
    }
    return roots.filter((root) => {
      const told = state.roles.get(root)
      return told ? told.role !== 'owner' || told.inherited : owns.get(root) === false
    })
  }
}
