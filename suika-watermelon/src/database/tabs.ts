// How a client gets along with the other tabs on its database. Only a database from `openDatabase` has any.
import type { Database } from '@nozbe/watermelondb'
import type { Failure } from '../errors'
import type { SyncStatus } from '../types'

export type News =
  | { readonly kind: 'status', readonly changes: Partial<Omit<SyncStatus, 'error'>> & { readonly error?: Failure | null } }
  /** A new client wants to hear the status. */
  | { readonly kind: 'joined' }
  /** Live sync is to end its backoff. */
  | { readonly kind: 'hurry', readonly insists: boolean }
  /** There may be something to send, though no record has changed. */
  | { readonly kind: 'due' }
  /** A logout waits for the work in flight, or this tab is being frozen. */
  | { readonly kind: 'cancel' }
  /** Another tab has emptied the database, or this one can no longer use it. */
  | { readonly kind: 'stop', readonly error?: Failure }

export interface Tabs {
  /** How often this tab was frozen. Each time it lost all its turns, so work that began earlier must write nothing more. */
  readonly interruptions: number
  /** Runs work while no other tab runs work of this name. `stop` ends the wait for that. */
  inTurn<T>(name: string, work: () => Promise<T>, stop?: AbortSignal): Promise<T>
  /** The names of the work that is running, in any tab. */
  running(): Promise<string[]>
  /** Calls `begin` whenever this client becomes the one that syncs live, and its result when that ends. Returns the function that withdraws. */
  lead(begin: () => () => void): () => void
  /** Returns the function that tells the other clients. */
  join(hear: (news: News) => void): (news: News) => void
}

class OnlyTab implements Tabs {
  readonly interruptions = 0
  private readonly work = new Set<{ readonly name: string }>()

  async inTurn<T>(name: string, work: () => Promise<T>): Promise<T> {
    const entry = { name }
    this.work.add(entry)
    return work().finally(() => this.work.delete(entry))
  }

  running(): Promise<string[]> {
    return Promise.resolve([...this.work].map(({ name }) => name))
  }

  lead(begin: () => () => void): () => void {
    return begin()
  }

  join(): () => void {
    return () => {}
  }
}

/** A property and no map, since an app may load this package twice: as CommonJS and as an ES module. */
const TABS = Symbol.for('suika.tabs')

export const setTabs = (database: Database, tabs: Tabs): Tabs => Object.assign(database, { [TABS]: tabs })[TABS]

export const tabsOf = (database: Database & { [TABS]?: Tabs }): Tabs => database[TABS] ?? setTabs(database, new OnlyTab())
