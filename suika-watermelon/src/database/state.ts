// What the package remembers, in the database's local storage, so that it is backed up and reset with the records.
// The names and shapes here are the stored format.
import type { ErrorCode } from '../errors'
import type { Outline, ScopeRole } from '../server/answers'
import type { DestroyedWork, HeldChange } from '../types'
import { Draft, Log } from './log'
import type { Entry } from './log'
import type { Local, Status } from './watermelon'

/** For each column that was to be sent, a hash of its value. Null for a delete. */
export type Hashes = Readonly<Record<string, number>> | null

export interface Hold extends HeldChange {
  readonly columns: Hashes
  /** For a change that was not refused itself: the table or the record that it waits for. Each push decides that anew. */
  readonly waitsFor?: string
  /** For a move: the keys of the parents that the record has on the server, once they are known. */
  readonly oldParents?: readonly string[]
  /** The server's version is still to be fetched. */
  readonly discarded?: true
}

/** Changes of a push that differ only in their ids and values. */
export interface SentGroup {
  readonly table: string
  readonly status: Status
  readonly columns: readonly string[]
  /** The columns that this user wrote. Null for a record that is only given back. */
  readonly own: readonly string[] | null
  /** Each is an id, and a hash for each column. */
  readonly rows: [id: string, ...hashes: number[]][]
}

export interface PushInFlight {
  readonly id: string
  readonly cursor: number
  readonly groups: readonly SentGroup[]
}

/** What this user wrote in a push that was stored. */
export interface Accepted {
  readonly receipt: number
  readonly groups: readonly (readonly [table: string, columns: readonly string[], ids: readonly string[]])[]
}

/** A record that a restore lost, or whose later version it lost. */
export interface Lost {
  /** Those that are sent beside the changed ones. */
  readonly columns: readonly string[]
  /** The columns that this user wrote. Null if none of it is their work. */
  readonly own: readonly string[] | null
}

export interface Copy {
  readonly table: string
  readonly id: string
  readonly name: string
  /** What the storage adapter knows it by. Records that name the same file share it. */
  readonly key: string
  readonly type: string
  /**
   * An `unconfirmed` one was on the server, but a restore could lose it without changing the device's cursor.
   * A `kept` one is named only by destroyed work.
   */
  readonly state: 'partial' | 'unsent' | 'unconfirmed' | 'stored' | 'kept'
  readonly refusal?: { readonly code: ErrorCode, readonly message: string }
}

/** Work that is about to be destroyed, or may have been. The record tells which. */
export type PendingWork = DestroyedWork & { readonly isDelete?: true }

class SingleValues {
  lastSyncedAt: number | null = null
  /** What the server last said of its schema. */
  outline: Outline | null = null
  /** Where an unfinished pull goes on. */
  page: { readonly cursor: number, readonly token: string } | null = null
  /** The tables that the cursor holds for. Null until the package has pulled. */
  pulledTables: readonly string[] | null = null
  hasRoles = false
  /** Of the last push, until a pull has shown that the server still has it. */
  receipt: number | null = null
  /** The last cursor of the backup that the server was last seen to be restored from. */
  restoredTo: number | null = null
  push: PushInFlight | null = null
  /** The id of the last push that was stored, which the server need not keep. */
  toConfirm: string | null = null
  /** `accepted` has every push after this cursor. Null until the package has first synced this database. */
  acceptedSince: number | null = null
  acceptedChars = 0
  lastItem = 0
}

/** Changes count once they are saved, all together. Unless it says otherwise, a map's keys are those of records. */
export class State extends SingleValues {
  private readonly drafts: Draft<unknown>[] = []
  private saved: Record<string, unknown>
  /** The records that count as created, though the server may have or have had them. */
  readonly maybeOnServer: Draft<true>
  /** The shared roots that a restore lost, and that only an owner may give back. */
  readonly lostRoots: Draft<true>
  readonly lost: Draft<Lost>
  readonly holds: Draft<Hold>
  /** By a shared root. */
  readonly roles: Draft<ScopeRole>
  /** By the id of a push. */
  readonly accepted: Draft<Accepted>
  readonly pending: Draft<PendingWork>
  /** By their numbers. */
  readonly destroyed: Draft<DestroyedWork>
  /** By table, id and name. */
  readonly copies: Draft<Copy>

  private constructor(private readonly local: Local, private readonly log: Log) {
    super()
    this.saved = { ...new SingleValues(), ...Object.fromEntries(log.map('values')) }
    Object.assign(this, this.saved)
    this.maybeOnServer = this.draft('maybeOnServer')
    this.lostRoots = this.draft('lostRoots')
    this.lost = this.draft('lost')
    this.holds = this.draft('holds')
    this.roles = this.draft('roles')
    this.accepted = this.draft('accepted')
    this.pending = this.draft('pending')
    this.destroyed = this.draft('destroyed')
    this.copies = this.draft('copies')
  }

  static async load(local: Local): Promise<State> {
    return new State(local, await Log.open(local))
  }

  private draft<V>(name: string): Draft<V> {
    const draft = new Draft<V>(this.log, name)
    this.drafts.push(draft)
    return draft
  }

  /** Lets the maps show what other tabs have saved since. */
  catchUp(): Promise<void> {
    return this.log.catchUp(this.local)
  }

  async save(): Promise<void> {
    const now = Object.fromEntries(Object.keys(this.saved).map((name) => [name, this[name as keyof SingleValues]]))
    const values = Object.entries(now).filter(([name, value]) => value !== this.saved[name]).map(([name, value]): Entry => ['values', name, value])
    const changes = this.drafts.map((draft) => [draft, draft.entries()] as const)
    const all = values.concat(...changes.map(([, entries]) => entries))
    if (all.length > 0) await this.log.commit(this.local, all)
    this.saved = now
    for (const [draft, entries] of changes) draft.forget(entries)
  }
}
