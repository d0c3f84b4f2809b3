// What tabs and the worker say to each other. Tabs of two releases can meet, so these shapes may only grow.
import type { News } from '../database/tabs'
import type { Values } from '../database/watermelon'
import type { Failure } from '../errors'

export type Value = string | number | boolean | null | undefined

/** It runs once for each list of arguments. */
export type Statement = readonly [sql: string, args: readonly (readonly Value[])[]]

/** By table. */
export type Ids = Readonly<Record<string, readonly string[]>>

/** A schema, as SQL. */
export interface Layout {
  readonly version: number
  readonly create: string
  /** By the version that each leads to. */
  readonly migrations: Readonly<Record<number, string>>
  readonly columns: Readonly<Record<string, readonly string[]>>
}

/** How far a database has come. */
export interface Position {
  readonly revision: number
  readonly resets: number
}

/** By table, the ids that were written and the rows that have them now. With no `ids`, any may have been, and it has all rows. */
export type Records = Readonly<Record<string, { readonly ids?: readonly string[], readonly rows: readonly Values[] }>>

export interface Change {
  /** Empties the database first. */
  readonly resets?: true
  readonly script?: string
  readonly statements?: readonly Statement[]
  readonly ids?: Ids
}

export type Request =
  | { readonly kind: 'read', readonly sql: string, readonly args: readonly Value[] }
  /** It is answered with the records, as another tab's write would be. */
  | { readonly kind: 'reread', readonly ids: Ids }
  | { readonly kind: 'take', readonly turn: string }
  /** With no `change`, the tab only asks whether the first copy was stored. */
  | { readonly kind: 'write', readonly change: Change | null, readonly turns: readonly string[], readonly resets: number }

/** On the channel that all share. */
export type ToAll =
  | { readonly kind: 'ready', readonly worker: string }
  | { readonly kind: 'hello', readonly tab: string, readonly line: string, readonly layout: Layout, readonly seen: Position | null }
  | { readonly kind: 'news', readonly news: News }

/** On the line that a tab's hello names. */
export type ToWorker = { readonly number: number, readonly request: Request, readonly again: boolean } | 'bye'

export interface ToTab {
  /** The worker's id, in its answer to a hello. */
  readonly welcome?: string
  /** Of the request that it answers. A failure without one is the tab's end. */
  readonly number?: number
  readonly rows?: Values[]
  readonly failure?: Failure
  readonly position?: Position
  readonly records?: Records
}

/** For a channel or a lock. */
export const nameOf = (database: string, part: string): string => `suika ${JSON.stringify(database)} ${part}`

export const FROZEN: Failure = { code: 'interrupted', message: 'the browser froze or left this page during the write, so it was not stored; try it again' }
export const LOGGED_OUT: Failure = { code: 'interrupted', message: 'the database has been emptied, as by a logout, so a write from before that is not stored' }
