// WatermelonDB's adapter. It makes the same SQL as that library's SQLite adapter, and has the worker run it.
import type { AppSchema, RawRecord } from '@nozbe/watermelondb'
import { validateAdapter, validateTable } from '@nozbe/watermelondb/adapters/common.js'
import * as batches from '@nozbe/watermelondb/adapters/sqlite/encodeBatch/index.js'
import * as queries from '@nozbe/watermelondb/adapters/sqlite/encodeQuery/index.js'
import type { BatchOperation, CachedFindResult, CachedQueryResult, DatabaseAdapter, UnsafeExecuteOperations } from '@nozbe/watermelondb/adapters/type'
import type { SerializedQuery } from '@nozbe/watermelondb/Query'
import { sanitizedRaw } from '@nozbe/watermelondb/RawRecord/index.js'
import type { ResultCallback } from '@nozbe/watermelondb/utils/fp/Result'
import { idsByTable } from '../database/watermelon'
import type { Values } from '../database/watermelon'
import type { Change, Statement, Value } from './messages'
import type { Schemas } from './schema'
import type { Tab } from './tab'

/** From 1,000 on, WatermelonDB would drop every index and build it again. */
const ENCODED_AT_ONCE = 999

/** Bundlers differ in how deep they put the default export of a CommonJS module. */
const defaultOf = (module: unknown): unknown => (typeof module === 'function' ? module : defaultOf((module as { default: unknown }).default))

const encodeQuery = defaultOf(queries) as (query: SerializedQuery, counts?: boolean) => [string, Value[]]
const encodeBatch = defaultOf(batches) as (operations: BatchOperation[], schema: AppSchema) => [unknown, unknown, ...Statement][]

const idOf = ([, , rawOrId]: BatchOperation): string => (typeof rawOrId === 'string' ? rawOrId : rawOrId.id)
const idsIn = (rows: readonly Values[]): string[] => rows.map(({ id }) => String(id))

export class Adapter implements DatabaseAdapter {
  readonly schema
  readonly migrations
  /** By table, the records for which WatermelonDB has a model, and so is given only the id. */
  private readonly cached = new Map<string, Set<string>>()
  /** Throws if nothing may be written just now. */
  beforeWrite = (): void => {}

  constructor(readonly dbName: string, { schema, migrations }: Schemas, private readonly tab: Tab) {
    this.schema = schema
    this.migrations = migrations
    validateAdapter(this)
  }

  cachedIn(table: string): Set<string> {
    const ids = this.cached.get(table) ?? new Set()
    this.cached.set(table, ids)
    return ids
  }

  private read<T>([sql, args]: readonly [string, readonly Value[]], callback: ResultCallback<T>, valueOf: (rows: Values[]) => T): void {
    this.tab.link.send({ kind: 'read', sql, args }, (error, rows) => callback(error ? { error } : { value: valueOf(rows) }))
  }

  private write(change: Change, callback: ResultCallback<void>, stored?: () => void): void {
    this.beforeWrite()
    this.tab.write(change, (error) => callback(error ? { error } : { value: stored?.() }))
  }

  private encode(query: SerializedQuery, counts?: boolean): [string, Value[]] {
    validateTable(query.table, this.schema)
    return encodeQuery(query, counts)
  }

  private quoted(table: string): string {
    validateTable(table, this.schema)
    return `"${table}"`
  }

  private rawsOrIds(table: string, rows: readonly Values[]): (RawRecord | string)[] {
    const [cached, schema] = [this.cachedIn(table), this.schema.tables[table]]
    return rows.map((row) => {
      const id = String(row.id)
      if (cached.has(id) || !schema) return id
      cached.add(id)
      return sanitizedRaw(row, schema)
    })
  }

  find(table: string, id: string, callback: ResultCallback<CachedFindResult>): void {
    this.read([`select * from ${this.quoted(table)} where id = ?`, [id]], callback, (rows) => this.rawsOrIds(table, rows)[0] ?? null as never)
  }

  query(query: SerializedQuery, callback: ResultCallback<CachedQueryResult>): void {
    this.read(this.encode(query), callback, (rows) => this.rawsOrIds(query.table, rows))
  }

  queryIds(query: SerializedQuery, callback: ResultCallback<string[]>): void {
    this.read(this.encode(query), callback, idsIn)
  }

  unsafeQueryRaw(query: SerializedQuery, callback: ResultCallback<Values[]>): void {
    this.read(this.encode(query), callback, (rows) => rows)
  }

  count(query: SerializedQuery, callback: ResultCallback<number>): void {
    this.read(this.encode(query, true), callback, ([row]) => Number(row?.count ?? 0))
  }

  batch(operations: BatchOperation[], callback: ResultCallback<void>): void {
    const statements: Statement[] = []
    for (let from = 0; from < operations.length; from += ENCODED_AT_ONCE) {
      for (const [, , ...statement] of encodeBatch(operations.slice(from, from + ENCODED_AT_ONCE), this.schema)) statements.push(statement)
    }
    const ids = Object.fromEntries(idsByTable(operations.map((operation) => ({ table: operation[1], id: idOf(operation) }))))
    this.write({ statements, ids }, callback, () => operations.forEach((operation) => {
      if (operation[0] !== 'update') this.cachedIn(operation[1])[operation[0] === 'create' ? 'add' : 'delete'](idOf(operation))
    }))
  }

  getDeletedRecords(table: string, callback: ResultCallback<string[]>): void {
    this.read([`select id from ${this.quoted(table)} where _status = 'deleted'`, []], callback, idsIn)
  }

  destroyDeletedRecords(table: string, ids: string[], callback: ResultCallback<void>): void {
    this.write({ statements: [[`delete from ${this.quoted(table)} where id = ?`, ids.map((id) => [id])]], ids: { [table]: ids } }, callback)
  }

  unsafeResetDatabase(callback: ResultCallback<void>): void {
    this.write({ resets: true }, callback, () => this.cached.clear())
  }

  unsafeExecute(work: UnsafeExecuteOperations, callback: ResultCallback<void>): void {
    const { sqls, sqlString } = (work ?? {}) as { sqls?: [string, Value[]][], sqlString?: string }
    if (Array.isArray(sqls) === (typeof sqlString === 'string')) throw new TypeError('unsafeExecute expects either { sqls: [[sql, args], ...] } or { sqlString }')
    this.write({ statements: sqls?.map(([sql, args]) => [sql, [args]]), script: sqlString }, callback)
  }

  getLocal(key: string, callback: ResultCallback<string | undefined>): void {
    this.read(['select value from local_storage where key = ?', [key]], callback, ([row]) => (row?.value ?? null) as string)
  }

  setLocal(key: string, value: string, callback: ResultCallback<void>): void {
    if (typeof value !== 'string') throw new TypeError('the value for setLocal must be a string')
    this.write({ statements: [['insert or replace into local_storage (key, value) values (?, ?)', [[key, value]]]] }, callback)
  }

  removeLocal(key: string, callback: ResultCallback<void>): void {
    this.write({ statements: [['delete from local_storage where key = ?', [[key]]]] }, callback)
  }

  unsafeLoadFromSync(_: number, callback: ResultCallback<never>): void {
    callback({ error: new Error('unsafeLoadFromSync unavailable: it needs JSI, which the web lacks') })
  }

  provideSyncJson(_: number, __: string, callback: ResultCallback<void>): void {
    callback({ error: new Error('provideSyncJson unavailable: it needs JSI, which the web lacks') })
  }
}
