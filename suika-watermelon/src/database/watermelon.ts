// How a sync touches WatermelonDB's internals. The peer range in package.json is what this was tested with.
import { Q } from '@nozbe/watermelondb'
import type { Database, Model } from '@nozbe/watermelondb'
import { nullValue, sanitizedRaw } from '@nozbe/watermelondb/RawRecord/index.js'
import { getLastPulledAt, getMigrationInfo, setLastPulledSchemaVersion } from '@nozbe/watermelondb/sync/impl/index.js'
import { SyncError } from '../errors'
import { tabsOf } from './tabs'
import type { Tabs } from './tabs'

/** LokiJS reads a whole table for each query. Android takes this many ids in one statement. */
const IDS_AT_ONCE = 10_000
const CURSOR = '__watermelon_last_pulled_at'

export type Values = Readonly<Record<string, unknown>>
export type Status = 'synced' | 'created' | 'updated' | 'deleted'

/** A record as it was stored at one moment. */
export interface Row {
  readonly table: string
  readonly id: string
  readonly key: string
  readonly status: Status
  readonly changed: readonly string[]
  readonly values: Values
}

/** A record's new place in the change tracking, and any values that go with that. */
export interface Amendment {
  readonly row: Row
  readonly status: Exclude<Status, 'deleted'>
  readonly changed: readonly string[]
  readonly values?: Values
}

/** What one write does to the records. */
export class Writes {
  readonly amend: Amendment[] = []
  /** Without a trace, deleted ones too. */
  readonly destroy: Row[] = []
  /** As synced. */
  readonly insert: { readonly table: string, readonly values: Values }[] = []
}

interface Untyped {
  experimentalBatchNotifications(work: () => Promise<void>): Promise<void>
}

export type MigrationInfo = Awaited<ReturnType<typeof getMigrationInfo>>

export const keyOf = (table: string, id: string): string => `${table}/${id}`

export const changedIn = ({ _changed }: Values): string[] => (typeof _changed === 'string' && _changed !== '' ? _changed.split(',') : [])

export function idsByTable(records: readonly { table: string, id: string }[]): Map<string, string[]> {
  const tables = new Map<string, string[]>()
  for (const { table, id } of records) (tables.get(table) ?? tables.set(table, []).get(table))?.push(id)
  return tables
}

async function inBlocks<T>(ids: readonly string[], fetch: (among: Q.Clause) => Promise<T[]>): Promise<T[]> {
  let found: T[] = []
  for (let from = 0; from < ids.length; from += IDS_AT_ONCE) found = found.concat(await fetch(Q.where('id', Q.oneOf(ids.slice(from, from + IDS_AT_ONCE)))))
  return found
}

/** The databases to which a sync is writing just now. */
const writing = new WeakSet<Database>()

/** Marks a subscriber that looks at no record. */
export const SUBSCRIBER = 'suika'

/** Tells of the app's own writes to these tables. Returns the function that ends this. A reset drops the database's subscribers, but no table's. */
export function onEdit(database: Database, tables: string[], listener: () => void): () => void {
  const endings = tables.map((table) => database.get(table).experimentalSubscribe(() => { if (!writing.has(database)) listener() }, SUBSCRIBER))
  return () => endings.forEach((end) => end())
}

export const tablesOf = (database: Database): string[] => Object.keys(database.collections.map)

/** A database for the length of one piece of work, which fails if the app resets it meanwhile, or the browser freezes its tab. */
export class Local {
  readonly tabs: Tabs
  private readonly resets: number
  private readonly interruptions: number

  constructor(readonly database: Database) {
    this.tabs = tabsOf(database)
    this.resets = database._resetCount
    this.interruptions = this.tabs.interruptions
  }

  requireCurrent(): void {
    if (this.database._resetCount !== this.resets) throw new SyncError('internal', 'the database was reset during the sync')
    if (this.tabs.interruptions !== this.interruptions) throw new SyncError('interrupted', 'the browser froze this tab meanwhile')
  }

  read<T>(work: () => Promise<T>): Promise<T> {
    return this.database.read(work, 'suika')
  }

  write<T>(work: () => Promise<T>): Promise<T> {
    return this.database.write(async () => {
      this.requireCurrent()
      writing.add(this.database)
      try {
        return await work()
      } finally {
        writing.delete(this.database)
      }
    }, 'suika')
  }

  async stored(key: string): Promise<string | null> {
    this.requireCurrent()
    return (await this.database.adapter.getLocal(key)) ?? null
  }

  async store(key: string, text: string): Promise<void> {
    this.requireCurrent()
    await this.database.adapter.setLocal(key, text)
  }

  async remove(key: string): Promise<void> {
    this.requireCurrent()
    await this.database.adapter.removeLocal(key)
  }

  cursor(): Promise<number | null> {
    return getLastPulledAt(this.database)
  }

  /** What a pull from this cursor must ask for, since the app's schema has grown. */
  migration(cursor: number | null, enabledAt = this.database.adapter.migrations?.minVersion): Promise<MigrationInfo> {
    return getMigrationInfo(this.database, undefined, cursor ?? undefined, enabledAt)
  }

  /** Where plain `synchronize()` keeps it. */
  async storeCursor(cursor: number, { shouldSaveSchemaVersion, schemaVersion }: MigrationInfo): Promise<void> {
    if (cursor !== await this.cursor()) await this.store(CURSOR, String(cursor))
    if (shouldSaveSchemaVersion) await setLastPulledSchemaVersion(this.database, schemaVersion)
  }

  get schemaVersion(): number {
    return this.database.schema.version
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

  /** As the table would hold them. */
  sanitized(table: string, values: Values): Values {
    return sanitizedRaw(values, this.database.get(table).schema)
  }

  /** Makes no models, which WatermelonDB would keep for good. */
  private async fetch(table: string, ...clauses: Q.Clause[]): Promise<Row[]> {
    const query = this.database.get(table).query(...clauses)
    // The description that a query normally uses leaves deleted records out.
    query.description = query._rawDescription
    return (await query.unsafeFetchRaw()).map((raw: Values): Row => {
      const id = String(raw.id)
      return { table, id, key: keyOf(table, id), status: raw._status as Status, changed: changedIn(raw), values: this.sanitized(table, raw) }
    })
  }

  all(table: string): Promise<Row[]> {
    return this.fetch(table)
  }

  /** By key, deleted ones included. It passes over a table that the app no longer has. */
  async find(records: readonly { table: string, id: string }[]): Promise<Map<string, Row>> {
    const rows = new Map<string, Row>()
    for (const [table, ids] of idsByTable(records)) {
      if (this.tables.includes(table)) for (const row of await inBlocks(ids, (among) => this.fetch(table, among))) rows.set(row.key, row)
    }
    return rows
  }

  /** Undefined for one that is missing or deleted. */
  async live(record: { table: string, id: string }): Promise<Row | undefined> {
    return [...(await this.find([record])).values()].find(({ status }) => status !== 'deleted')
  }

  /** Within a write. It holds one page of ids at a time. */
  async syncedIds(table: string, wanted: (id: string) => boolean): Promise<string[]> {
    let [found, page]: [string[], string[]] = [[], []]
    for (let skipped = 0; skipped === 0 || page.length === IDS_AT_ONCE; skipped += IDS_AT_ONCE) {
      page = await this.database.get(table).query(Q.where('_status', 'synced'), Q.sortBy('id'), Q.skip(skipped), Q.take(IDS_AT_ONCE)).fetchIds()
      found = found.concat(page.filter(wanted))
    }
    return found
  }

  async unsent(tables: readonly string[]): Promise<Row[]> {
    return (await Promise.all(tables.flatMap((table) => ['created', 'updated', 'deleted'].map((status) => this.fetch(table, Q.where('_status', status)))))).flat()
  }

  /** Within a write, for rows that are current. */
  async commit({ amend, destroy, insert }: Partial<Writes>): Promise<void> {
    for (const [table, ids] of idsByTable((destroy ?? []).filter(({ status }) => status === 'deleted'))) await this.database.adapter.destroyDeletedRecords(table, ids)
    const live = (destroy ?? []).filter(({ status }) => status !== 'deleted'), models = new Map<string, Model>()
    for (const [table, ids] of idsByTable(live.concat((amend ?? []).map(({ row }) => row)))) {
      for (const model of await inBlocks(ids, (among) => this.database.get(table).query(among).fetch())) models.set(keyOf(table, model.id), model)
    }
    await this.batch([...models.values()], () => [
      ...(amend ?? []).map(({ row, status, changed, values }) => models.get(row.key)?.prepareUpdate((model) => {
        // In place of the whole raw record, since prepareUpdate has just touched updated_at.
        model._raw = sanitizedRaw({ ...row.values, ...values, id: row.id, _status: status, _changed: changed.join(',') }, model.collection.schema)
      })),
      ...live.map(({ key }) => models.get(key)?.prepareDestroyPermanently()),
      ...(insert ?? []).map(({ table, values }) => this.database.get(table).prepareCreateFromDirtyRaw({ ...values, _status: 'synced', _changed: '' })),
    ])
  }

  /** WatermelonDB changes its cached models before it stores them, and leaves them so if that fails. */
  private async batch(models: readonly Model[], prepare: () => (Model | undefined)[]): Promise<void> {
    const before = models.map((model) => [model, { ...model._raw }] as const)
    // Observers hear of it afterwards, so that their failure is not taken for the storage's.
    await (this.database as Database & Untyped).experimentalBatchNotifications(async () => {
      try {
        const prepared = prepare()
        if (prepared.length > 0) await this.database.batch(prepared as Model[])
      } catch (error) {
        for (const [model, raw] of before) Object.assign(model, { _raw: raw, _preparedState: null, _isEditing: false })
        throw error
      }
    })
  }

  /** Sets one column as the app would, so that it is synced. */
  edit({ table, id, column }: { table: string, id: string, column: string }, value: string): Promise<void> {
    return this.database.write(async () => {
      this.requireCurrent()
      const model = await this.database.get(table).find(id)
      await this.batch([model], () => [model.prepareUpdate(() => model._setRaw(column, value))])
    }, 'suika')
  }

  /** Within a write. */
  reset(): Promise<void> {
    return this.database.unsafeResetDatabase()
  }
}
