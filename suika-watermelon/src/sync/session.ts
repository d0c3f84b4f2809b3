import { requireOnlyLokiTab } from '../database/loki'
import { requireOwner, wrongUser } from '../database/owner'
import { State } from '../database/state'
import { Local, tablesOf } from '../database/watermelon'
import type { Row } from '../database/watermelon'
import type { TableOutline } from '../server/answers'
import type { Caller, Position, Server } from '../server/server'
import type { SyncOptions } from '../types'

export const trackedTables = ({ database, localTables = [] }: SyncOptions): string[] =>
  tablesOf(database).filter((table) => !localTables.includes(table))

/** The database, the stored state and the server, for one piece of work. */
export class Session implements Caller {
  private constructor(
    readonly options: SyncOptions, readonly server: Server, readonly signal: AbortSignal, readonly local: Local, readonly state: State,
  ) {}

  static async open(options: SyncOptions, server: Server, signal: AbortSignal): Promise<Session> {
    const local = new Local(options.database)
    await requireOnlyLokiTab(options.database)
    return new Session(options, server, signal, local, await State.load(local))
  }

  /** The tables that are synced. */
  get tables(): string[] {
    return trackedTables(this.options).filter((table) => this.table(table)?.access !== 'local')
  }

  /** Undefined for a table that the server does not know. */
  table(name: string): TableOutline | undefined {
    return this.state.outline?.tables.find((table) => table.name === name)
  }

  admit(user: string, subject: string | null): Promise<void> {
    return requireOwner(this.local, this.tables, user, subject)
  }

  /** A user whom the app names owns their work before they have a token. */
  async admitNamedUser(): Promise<void> {
    if (this.options.user !== undefined) await this.admit(this.options.user, null)
  }

  async position(): Promise<Position> {
    return { cursor: await this.local.cursor(), schemaVersion: this.local.schemaVersion, receipt: this.state.receipt }
  }

  async refreshOutline(): Promise<void> {
    const [outline, before] = [await this.server.outline(this), this.state.outline]
    // Only the server can tell whose an opaque token is.
    if (before && before.user !== outline.user && await this.local.cursor() !== null) throw wrongUser(before.user, outline.user)
    this.state.outline = outline
  }

  unsent(): Promise<Row[]> {
    return this.local.read(() => this.local.unsent(this.tables))
  }

  syncedColumns(table: string): string[] {
    const local = this.table(table)?.localColumns ?? []
    return this.local.columns(table).filter((column) => !local.includes(column))
  }

  /** True unless the server has said otherwise. */
  mayHoldFile(table: string, column: string): boolean {
    const outline = this.table(table)
    return !outline?.plainColumns?.includes(column) && !outline?.localColumns.includes(column)
  }

  /** The columns that a create or an update sends. An update that names none was marked by hand, and sends all. */
  columnsToSend({ table, key, status, changed }: Row): string[] {
    const named = [...changed, ...this.state.lost.get(key)?.columns ?? []]
    return this.syncedColumns(table).filter((column) => status !== 'updated' || named.length === 0 || named.includes(column))
  }

  /** False for an update of local columns alone. */
  needsSending(row: Row): boolean {
    return row.status !== 'updated' || this.columnsToSend(row).length > 0
  }
}
