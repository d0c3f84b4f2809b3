// What the server says, checked before anything relies on it: a captive portal answers too.
import { badAnswer } from '../errors'
import type { HeldChange, RecordId } from '../types'

export type Json = Readonly<Record<string, unknown>>
export type RemoteRecord = Json & { readonly id: string }

export interface TableOutline {
  readonly name: string
  readonly access: 'private' | 'shared' | 'public' | 'profile' | 'local'
  /** Of a profile: the column that names its user. */
  readonly whose?: string
  /** Of a public table: whether the schema lets users write it. */
  readonly usersWrite?: boolean
  /** The server stores it, and sends it to nobody. */
  readonly removed: boolean
  readonly parents: readonly { readonly column: string, readonly table: string }[]
  readonly localColumns: readonly string[]
  /** The synced columns that hold no files. The first release's server does not say. */
  readonly plainColumns?: readonly string[]
  /** `ownerRoles` are the values of `role` that make an owner. With no role column, the value is "". */
  readonly membership?: { readonly user: string, readonly role: string, readonly ownerRoles?: readonly unknown[] }
}

/** What a device needs to know of the server's schema. */
export interface Outline {
  readonly user: string
  readonly maxBodyBytes: number
  readonly tables: readonly TableOutline[]
}

export interface TableChanges {
  created: RemoteRecord[]
  updated: RemoteRecord[]
  deleted: string[]
}

export interface ScopeRole {
  readonly role: string
  readonly creator: boolean
  /** The role comes from an outer scope. */
  readonly inherited?: boolean
}

export interface PullAnswer {
  readonly changes: Record<string, TableChanges>
  readonly timestamp: number
  readonly nextPage?: string
  readonly fullSync?: string
  /** The last cursor that a restored server still knows. */
  readonly restoredTo?: number
  readonly roles?: Readonly<Record<string, ScopeRole>>
}

export interface PushAnswer {
  readonly receipt: number
  readonly rejections: readonly HeldChange[]
  /** The records that were accepted, and went at once with a deleted parent. */
  readonly destroyed: readonly RecordId[]
}

export interface SettleAnswer extends PushAnswer {
  readonly outcome: 'stored' | 'cancelled' | 'lost' | 'unknown'
  readonly unservedTables: readonly string[]
}

export const isObject = (value: unknown): value is Json => typeof value === 'object' && value !== null && !Array.isArray(value)
export const isText = (value: unknown): value is string => typeof value === 'string'
const isRecord = (value: unknown): value is RemoteRecord => isObject(value) && isText(value.id)
const isCursor = (value: unknown): value is number => typeof value === 'number' && value > 0
export const isListOf = <T>(value: unknown, fits: (item: unknown) => item is T): value is T[] => Array.isArray(value) && value.every(fits)

const isTable = (value: unknown): value is TableOutline =>
  isObject(value) && isText(value.name) && isListOf(value.parents, isObject) && isListOf(value.localColumns, isText)

export function readOutline({ user, maxBodyBytes, tables }: Json): Outline {
  if (!isText(user) || typeof maxBodyBytes !== 'number' || !isListOf(tables, isTable)) throw badAnswer('it is no schema')
  return { user, maxBodyBytes, tables }
}

const isChanges = (value: unknown): boolean =>
  isObject(value) && isListOf(value.created, isRecord) && isListOf(value.updated, isRecord) && isListOf(value.deleted, isText)

export function readPull(json: Json): PullAnswer {
  if (!isObject(json.changes) || !Object.values(json.changes).every(isChanges) || !isCursor(json.timestamp)) {
    throw badAnswer('it lacks changes or a timestamp')
  }
  return json as unknown as PullAnswer
}

export function readPush({ receipt, rejections = [], destroyed = [] }: Json): PushAnswer {
  if (!isCursor(receipt) || !isListOf(rejections, isObject) || !isListOf(destroyed, isObject)) throw badAnswer('it has no receipt')
  return {
    receipt,
    rejections: rejections.map(({ table, id, error, message }) => ({ table: String(table), id: String(id), code: String(error), message: String(message) })),
    destroyed: destroyed.map(({ table, id }) => ({ table: String(table), id: String(id) })),
  }
}

export function readSettle(json: Json): SettleAnswer {
  const { outcome, unservedTables } = json
  if ((outcome !== 'stored' && outcome !== 'cancelled' && outcome !== 'lost' && outcome !== 'unknown') || !isListOf(unservedTables, isText)) throw badAnswer('it does not say what became of the push')
  return { ...readPush(json), outcome, unservedTables }
}

export function readRecord({ record }: Json): RemoteRecord | null {
  if (record !== null && !isRecord(record)) throw badAnswer('it has no record')
  return record
}

export function readWait({ changed }: Json): boolean {
  if (typeof changed !== 'boolean') throw badAnswer('it does not say whether anything changed')
  return changed
}
