import type { Database } from '@nozbe/watermelondb'
import type { SyncConflictResolver } from '@nozbe/watermelondb/sync'
import type { ErrorCode, SyncError } from './errors'

export interface SyncOptions {
  database: Database
  /** The server's root, above `/sync`. */
  url: string
  /** Asked before each request. `refused` says that the server answered the last token with a 401. */
  token: (about: { refused: boolean }) => string | null | undefined | Promise<string | null | undefined>
  /** Whose database this is. By default, the token's `sub`. */
  user?: string
  fetch?: (url: string, init: RequestInit) => Promise<Response>
  /** The most changes in one answer. The default is 10,000. */
  pageSize?: number
  /** The ms that a request may take. The default is 30,000; a large one gets more. */
  timeout?: number
  /** Tables that are neither sent nor pulled, besides those that the server's schema calls `local`. */
  localTables?: readonly string[]
  /** As for `synchronize()`. Where the database has migrations, the default is 1, or the oldest version that they reach. */
  migrationsEnabledAtVersion?: number
  /** As for `synchronize()`. */
  conflictResolver?: SyncConflictResolver
  /** Told of each record whose work goes into `destroyed()`. By default, that is a warning on the console. */
  onDestroyed?: (record: DestroyedRecord) => void
  /** Where the device keeps the files of records. */
  fileStorage?: FileStorage
  onFileProgress?: (progress: FileProgress) => void
}

export interface RecordId {
  readonly table: string
  readonly id: string
}

/** Work of the user's that could not be kept in its record. */
export interface DestroyedWork extends RecordId {
  /** Tells it from other items about the same record. */
  readonly number: number
  /**
   * - `removed`: someone deleted the record, or the user may no longer read it.
   * - `parent_deleted`: the record was new, and someone had deleted its parent.
   * - `restore`: a restore of the server lost it, and it was then refused or lost to newer work.
   * - `unknown_outcome`: its push got no answer, a purge has made the server forget that push, and the server differs.
   */
  readonly reason: 'removed' | 'parent_deleted' | 'restore' | 'unknown_outcome'
  /** By column, what the user wrote. A delete has none. */
  readonly values: Readonly<Record<string, unknown>>
  /** By column, the names of the files that were not uploaded. `files.open({ ...item, column })` opens one. */
  readonly files: Readonly<Record<string, string>>
}

/** A record that could not keep the user's work. */
export interface DestroyedRecord {
  readonly table: string
  readonly id: string
  /** The raw record as the device last had it. `_changed` names the edited columns. */
  readonly values: Readonly<Record<string, unknown>>
}

/** Keeps bytes under keys, which have only lower-case letters and digits. */
export interface FileStorage {
  /** Null if there is no such file. */
  size(key: string): Promise<number | null>
  read(key: string, from: number, to: number): Promise<Uint8Array>
  /** Creates the file if it is missing. */
  append(key: string, bytes: Uint8Array): Promise<void>
  /** What the app shows the file by. */
  uri(key: string, type: string): Promise<string>
  /** A missing file is no error. */
  remove(key: string): Promise<void>
  clear(): Promise<void>
}

/** One record's column that has `"file": true` in the server's schema. */
export interface FileColumn {
  readonly table: string
  readonly id: string
  readonly column: string
  /** Those of an item of destroyed work, in place of what the record names. */
  readonly files?: DestroyedWork['files']
}

/** In bytes. */
export interface FileProgress {
  readonly table: string
  readonly id: string
  readonly name: string
  readonly upload: boolean
  readonly done: number
  readonly total: number
}

/** As the `source` of React Native's `<Image>`. */
export interface FileSource {
  readonly uri: string
  readonly headers: Record<string, string>
}

export interface Files {
  /** Stores the bytes, puts a new name for them in the column, and returns that. It needs no network. Call it outside `database.write`. */
  attach(where: FileColumn, data: Blob | Uint8Array, type?: string): Promise<string>
  /** The URI of the device's copy, which is first downloaded if it is missing. Null if the column names no file. */
  open(where: FileColumn): Promise<string | null>
  /** The device's copy if it has one, else the server's URL with a token. It downloads nothing. */
  source(where: FileColumn): Promise<FileSource | null>
  /** Uploads what is due now, refused files included, and returns what is still unsent. */
  upload(): Promise<HeldChange[]>
  /** A line for each file that is not uploaded: its record, and the server's refusal or else `not_uploaded`. */
  unsent(): Promise<HeldChange[]>
}

/** Counts of records and deletes. */
export interface Progress {
  readonly pulled: number
  readonly pushed: number
}

export interface SyncResult extends Progress {
  /** How many changes are held now. */
  readonly held: number
}

export interface SyncStatus {
  readonly state: 'idle' | 'syncing' | 'offline' | 'failed'
  /** When a sync last succeeded, in ms since 1970. */
  readonly lastSyncedAt: number | null
  /** Of the sync that is running. */
  readonly progress: Progress | null
  readonly held: number
  /** Why the last sync failed, until one succeeds. */
  readonly error: SyncError | null
}

/** A change that the server refused, or that waits for one. */
export interface HeldChange {
  readonly table: string
  readonly id: string
  readonly code: ErrorCode
  readonly message: string
}

export interface InvitationOptions {
  /** A membership table. */
  readonly table: string
  /** Its columns but for the user. */
  readonly values: Readonly<Record<string, string | number | boolean | null>>
  /** How many users it admits. The default is 1. */
  readonly uses?: number
  /** A number and one of `s`, `m`, `h` and `d`. The default is `7d`. */
  readonly validFor?: string
}

/** The server cannot tell its code again. */
export interface NewInvitation {
  readonly id: string
  readonly code: string
  /** In ms since 1970. */
  readonly expiresAt: number
}

/** One that can still be accepted. */
export interface Invitation extends Pick<InvitationOptions, 'table' | 'values'>, Omit<NewInvitation, 'code'> {
  readonly inviter: string
  readonly usesLeft: number
}

export interface Sync {
  /** A new object after each change, and the same one between two. */
  readonly status: SyncStatus
  /** Returns the function that unsubscribes. */
  readonly subscribe: (listener: (status: SyncStatus) => void) => () => void
  /** Syncs until the device is current and all that can be sent is sent. Rejects with a {@link SyncError}. */
  readonly now: () => Promise<SyncResult>
  /** Syncs whenever either side changes. Calling it again tries at once, without waiting out a backoff. */
  readonly start: () => void
  /** Ends live sync and cancels what is in flight. The promise says when that has let go of the database. */
  readonly stop: () => Promise<void>
  readonly files: Files
  readonly held: () => Promise<HeldChange[]>
  /** Lets the next sync send a held change again. */
  readonly retry: (change: Pick<HeldChange, 'table' | 'id'>) => Promise<void>
  /** Brings the server's version back: at once, or with the next sync if the server is out of reach. */
  readonly discard: (change: Pick<HeldChange, 'table' | 'id'>) => Promise<void>
  /** The user's work that could not be kept, the oldest first. An item stays until it is dismissed, the user logs out, or 1,000 newer ones have come. */
  readonly destroyed: () => Promise<DestroyedWork[]>
  /** Without a `number`, it dismisses every item about that record. */
  readonly dismiss: (item: RecordId & { readonly number?: number }) => Promise<void>
  /** Pulls, compares every record with the server's, and mends the rows that differ, are missing or are left over. Resolves to those. Unsent work stays. */
  readonly verify: () => Promise<RecordId[]>
  /** Makes a code that gives whoever accepts it a membership. It syncs first, so that the server has the root. */
  readonly invite: (options: InvitationOptions) => Promise<NewInvitation>
  /** Joins by a code, and syncs. The scope is `table/id`. A code that is not valid rejects with `not_found`. */
  readonly accept: (code: string) => Promise<{ scope: string }>
  /** The open invitations of a scope that the user owns. */
  readonly invitations: (scope: string) => Promise<Invitation[]>
  /** Ends an invitation. Those whom it has admitted stay. */
  readonly withdraw: (id: string) => Promise<void>
  /** Stops, and empties the database. Without `force`, rejects with `unsent_changes` while any work is unsent or held. */
  readonly logout: (options?: { force?: boolean }) => Promise<void>
}
