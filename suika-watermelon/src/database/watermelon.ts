// All that touches WatermelonDB's internals. The peer range in package.json is what this was tested with.
import { Q } from '@nozbe/watermelondb'
import type { Database, Model } from '@nozbe/watermelondb'
import { nullValue, sanitizedRaw } from '@nozbe/watermelondb/RawRecord'
import { synchronize } from '@nozbe/watermelondb/sync'
import type { SyncArgs } from '@nozbe/watermelondb/sync'
import { getLastPulledAt } from '@nozbe/watermelondb/sync/impl'
import { SyncError } from '../errors'

const IDS_AT_ONCE = 500

export type Values = Readonly<Record<string, unknown>>
export type Status = 'synced' | 'created' | 'updated' | 'deleted'

/** A record as it was at one moment. */
export interface Row {
  readonly table: string
  readonly id: string
  readonly key: string
  readonly status: Status
  readonly changed: readonly string[]
  readonly values: Values
  /** A deleted record has none. */
  readonly model?: Model
}

/** A record's new place in the change tracking, and any values that go with that. */
export interface Amendment {
  readonly row: Row
  readonly status: Exclude<Status, 'deleted'>
  readonly changed: readonly string[]
  readonly values?: Values
}

export const keyOf = (table: string, id: string): string => `${table}/${id}`

export const changedIn = ({ _changed }: Values): string[] => (typeof _changed === 'string' && _changed !== '' ? _changed.split(',') : [])

function rowOf(table: string, raw: Values, model?: Model): Row {
  const id = String(raw.id)
  return { table, id, key: keyOf(table, id), status: raw._status as Status, changed: changedIn(raw), values: { ...raw }, model }
}

/** The databases to which a sync is writing just now. */
const writing = new WeakSet<Database>()

/** Tells of the app's own writes to these tables. Returns the function that ends this. */
export const onEdit = (database: Database, tables: string[], listener: () => void): (() => void) =>
  database.experimentalSubscribe(tables, () => { if (!writing.has(database)) listener() })

export const tablesOf = (database: Database): string[] => Object.keys(database.collections.map)

/** A database for the length of one piece of work, which fails if the app resets it meanwhile. */
export class Local {
  private readonly resets: number

  constructor(readonly database: Database) {
    this.resets = database._resetCount
  }

  private requireNotReset(): void {
    if (this.database._resetCount !== this.resets) throw new SyncError('internal', 'the database was reset during the sync')
  }

  read<T>(work: () => Promise<T>): Promise<T> {
    return this.database.read(work, 'suika')
  }

  write<T>(work: () => Promise<T>): Promise<T> {
    return this.database.write(async () => {
      this.requireNotReset()
      writing.add(this.database)
      try {
        return await work()
      } finally {
        writing.delete(this.database)
      }
    }, 'suika')
  }

  async stored(key: string): Promise<string | null> {
    this.requireNotReset()
    return (await this.database.adapter.getLocal(key)) ?? null
  }

  async store(key: string, text: string): Promise<void> {
    this.requireNotReset()
    await this.database.adapter.setLocal(key, text)
  }

  cursor(): Promise<number | null> {
    return getLastPulledAt(this.database)
  }

  get schemaVersion(): number {
    return this.database.schema.version
  }

  /** The oldest version that the database's migrations start from, if it has any. */
  get oldestVersion(): number | undefined {
    return this.database.adapter.migrations?.minVersion
  }

  get tables(): string[] {
    return tablesOf(this.database)
  }

  columns(table: string): string[] {
    return this.database.get(table).schema.columnArray.map(({ name }) => name)
  }

  /** The columns whose values are not those of an empty record. */
  filledColumns({ table, values }: Row): string[] {
    return this.database.get(table).schema.columnArray.filter((column) => values[column.name] !== nullValue(column)).map(({ name }) => name)
  }

  private async fetch(table: string, ...clauses: Q.Clause[]): Promise<Row[]> {
    return (await this.database.get(table).query(...clauses).fetch()).map((model) => rowOf(table, model._raw, model))
  }

  /** None of them is deleted. */
  all(table: string): Promise<Row[]> {
    return this.fetch(table)
  }

  /** None of them is deleted. */
  async find(table: string, ids: string[]): Promise<Row[]> {
    const rows: Row[] = []
    for (let from = 0; from < ids.length; from += IDS_AT_ONCE) rows.push(...await this.fetch(table, Q.where('id', Q.oneOf(ids.slice(from, from + IDS_AT_ONCE)))))
    return rows
  }

  withStatus(table: string, status: 'created' | 'updated'): Promise<Row[]> {
    return this.fetch(table, Q.where('_status', status))
  }

  async deleted(table: string): Promise<Row[]> {
    const query = this.database.get(table).query(Q.where('_status', 'deleted'))
    // The description that a query normally uses leaves deleted records out.
    query.description = query._rawDescription
    return (await query.unsafeFetchRaw()).map((raw: Values) => rowOf(table, raw))
  }

  async unsent(tables: readonly string[]): Promise<Row[]> {
    const lists = tables.flatMap((table) => [this.withStatus(table, 'created'), this.withStatus(table, 'updated'), this.deleted(table)])
    return (await Promise.all(lists)).flat()
  }

  /** The same record as it is now. */
  current(row: Row): Row {
    return row.model ? rowOf(row.table, row.model._raw, row.model) : row
  }

  /** Within a write, for rows that are current and not deleted. */
  async amend(amendments: readonly Amendment[]): Promise<void> {
    const prepared = amendments.map(({ row: { model, values: old }, status, changed, values }) => model?.prepareUpdate(() => {
      // In place of the whole raw record, since prepareUpdate has just touched updated_at.
      model._raw = sanitizedRaw({ ...old, ...values, _status: status, _changed: changed.join(',') }, model.collection.schema)
    }))
    if (prepared.length > 0) await this.database.batch(prepared as Model[])
  }

  /** Sets one column as the app would, so that it is synced. */
  edit({ table, id, column }: { table: string, id: string, column: string }, value: string): Promise<unknown> {
    return this.database.write(async () => {
      this.requireNotReset()
      return (await this.database.get(table).find(id)).update((record) => record._setRaw(column, value))
    }, 'suika')
  }

  /** Within a write. Removes records without a trace, deleted ones too. */
  async destroy(rows: readonly Row[]): Promise<void> {
    const live = rows.flatMap(({ model }) => (model ? [model.prepareDestroyPermanently()] : []))
    if (live.length > 0) await this.database.batch(live)
    const deleted = rows.filter(({ model }) => !model)
    for (const table of new Set(deleted.map((row) => row.table))) {
      await this.database.adapter.destroyDeletedRecords(table, deleted.filter((row) => row.table === table).map(({ id }) => id))
    }
  }

  /** Within a write. */
  insertSynced(table: string, values: Values): Promise<void> {
    return this.database.batch(this.database.get(table).prepareCreateFromDirtyRaw({ ...values, _status: 'synced', _changed: '' }))
  }

  /** Within a write. */
  reset(): Promise<void> {
    return this.database.unsafeResetDatabase()
  }

  /** The library's own pull. `applying` runs as the write that applies it, so no edit falls between its steps. */
  pull(args: Pick<SyncArgs, 'pullChanges' | 'migrationsEnabledAtVersion' | 'conflictResolver'>, applying: (apply: () => Promise<void>) => Promise<void>): Promise<void> {
    const write = (apply: () => Promise<void>): Promise<void> => this.write(() => applying(apply))
    return synchronize({ ...args, database: Object.create(this.database, { write: { value: write } }) as Database, sendCreatedAsUpdated: true })
  }
}
