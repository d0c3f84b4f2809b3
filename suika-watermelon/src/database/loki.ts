// WatermelonDB's LokiJS adapter keeps a database in one tab's memory, and saves it now and then.
import type { Database } from '@nozbe/watermelondb'
import { SyncError } from '../errors'

/** The page before a reload may take this long to let go. */
const RELOAD_MILLIS = 1500

interface LokiAdapter {
  readonly dbName: string
  /** It has no bridge here if it runs in a worker. */
  readonly _dispatcher?: { readonly _worker?: { readonly _bridge?: { readonly driver?: { readonly loki: { saveDatabase(done: (error?: Error) => void): void } } } } }
}

const workerOf = (database: Database) => (database.adapter.underlyingAdapter as LokiAdapter)._dispatcher?._worker

/** Makes what was written durable. The other adapters have done that already. */
export async function saveLoki(database: Database): Promise<void> {
  const loki = workerOf(database)?._bridge?.driver?.loki
  if (loki) await new Promise<void>((resolve, reject) => loki.saveDatabase((error) => (error ? reject(error) : resolve())))
}

/** By name, whether this tab was the first. A later one stays refused, since what it has in memory is out of date. */
const claims = new Map<string, Promise<boolean>>()

const claim = (name: string): Promise<boolean> => new Promise((resolve) => {
  const waiting = new AbortController()
  setTimeout(() => waiting.abort(), RELOAD_MILLIS)
  navigator.locks.request(`suika LokiJS ${name}`, { signal: waiting.signal }, () => new Promise(() => resolve(true))).catch(() => resolve(!waiting.signal.aborted))
})

export async function requireOnlyLokiTab(database: Database): Promise<void> {
  if (typeof indexedDB !== 'object' || !workerOf(database) || !navigator.locks) return
  const { dbName } = database.adapter.underlyingAdapter as LokiAdapter
  if (!claims.has(dbName)) claims.set(dbName, claim(dbName))
  if (await claims.get(dbName)) return
  throw new SyncError('second_tab', `another tab has the LokiJS database ${JSON.stringify(dbName)} open, and two tabs overwrite each other; close that tab and reload this one`)
}
