import type { Database } from '@nozbe/watermelondb'
import { onEdit } from './database/watermelon'
import { SyncError, asSyncError, hasCode } from './errors'
import { FileClient, unsentFiles } from './files/files'
import { Live } from './live'
import { Server } from './server/server'
import { StatusStore } from './status'
import { dropOutdatedHolds, finishDiscards, heldChanges, markAsDiscarded, requireNothingToLose, retry } from './sync/holds'
import { Session, trackedTables } from './sync/session'
import { Syncer } from './sync/syncer'
import type { HeldChange, Sync, SyncOptions, SyncResult } from './types'

/** What the clients of one database share. */
interface Shared {
  /** Settles when all the work that was asked for so far has ended. */
  queue: Promise<unknown>
  /** Those that are live or have work in flight. */
  readonly busy: Set<Client>
}

const sharing = new WeakMap<Database, Shared>()

const asFailure = (error: unknown): SyncError => asSyncError(error, 'internal', 'the sync failed on this device')

async function requireNoUnsentFiles(session: Session): Promise<void> {
  const { length } = await unsentFiles(session)
  if (length > 0) throw new SyncError('unsent_changes', `${length} file(s) are not uploaded; call files.upload() first, or force the logout`)
}

class Client {
  readonly status = new StatusStore()
  readonly files: FileClient
  private readonly server: Server
  private readonly syncer = new Syncer()
  private readonly shared: Shared
  private inFlight = new AbortController()
  private jobs = 0
  /** The sync that has been asked for and has not begun. It will cover every edit made until it does. */
  private nextSync: Promise<SyncResult> | undefined
  private live: { readonly loop: Live, readonly unsubscribe: () => void } | undefined

  constructor(private readonly options: SyncOptions) {
    this.server = new Server(options)
    this.files = new FileClient(() => this.glance(), options.fileStorage)
    this.shared = sharing.get(options.database) ?? { queue: Promise.resolve(), busy: new Set() }
    sharing.set(options.database, this.shared)
    this.inTurn((session) => this.status.update({ lastSyncedAt: session.state.lastSyncedAt, held: heldChanges(session).length }))
      .catch((error: SyncError) => this.fail(error))
  }

  /** Runs work once the database is free of all other clients' work. */
  private inTurn<T>(work: (session: Session) => T | Promise<T>, begins?: () => void): Promise<T> {
    const { signal } = this.inFlight
    this.jobs++
    this.shared.busy.add(this)
    const result = this.shared.queue.then(async () => {
      try {
        begins?.()
        return await work(await Session.open(this.options, this.server, signal))
      } catch (error) {
        throw asFailure(error)
      } finally {
        if (--this.jobs === 0 && !this.live) this.shared.busy.delete(this)
      }
    })
    this.shared.queue = result.catch(() => {})
    return result
  }

  private fail(error: SyncError): void {
    this.status.update({ state: error.code === 'offline' ? 'offline' : 'failed', progress: null, error })
  }

  private sync(): Promise<SyncResult> {
    const { signal } = this.inFlight
    const mine: Promise<SyncResult> = this.nextSync ?? this.inTurn(async (session) => {
      if (!signal.aborted) this.status.update({ state: 'syncing', progress: { pulled: 0, pushed: 0 } })
      try {
        const totals = await this.syncer.run(session, (progress) => { if (!signal.aborted) this.status.update({ progress }) })
        const held = heldChanges(session).length
        this.status.update({ state: 'idle', progress: null, error: null, held, lastSyncedAt: session.state.lastSyncedAt })
        this.uploadInBackground()
        return { ...totals, held }
      } catch (cause) {
        const error = asFailure(cause)
        this.status.update({ held: heldChanges(session).length })
        if (!signal.aborted) this.fail(error)
        throw error
      }
    }, () => { if (this.nextSync === mine) this.nextSync = undefined })
    return (this.nextSync = mine)
  }

  private uploadInBackground(): void {
    const loop = this.live?.loop
    this.files.uploadWhatIsDue().then(() => loop?.filesMoved(), (error: unknown) => loop?.filesFailed(error))
  }

  async now(): Promise<SyncResult> {
    const result = await this.sync()
    if (this.live?.loop.isBackingOff) this.start()
    return result
  }

  start(): void {
    this.endLive()
    const loop = new Live({
      sync: () => this.sync(),
      cursor: () => this.inTurn((session) => session.local.cursor()),
      wait: async (cursor, signal) => {
        try {
          return await this.server.wait(await Session.open(this.options, this.server, signal), cursor)
        } catch (error) {
          if (!signal.aborted && this.status.current.state === 'idle') this.fail(asFailure(error))
          throw error
        }
      },
    })
    this.live = { loop, unsubscribe: onEdit(this.options.database, trackedTables(this.options), () => loop.edited()) }
  }

  private endLive(): void {
    this.live?.unsubscribe()
    this.live?.loop.stop()
    this.live = undefined
  }

  async stop(): Promise<void> {
    this.endLive()
    this.inFlight.abort()
    this.inFlight = new AbortController()
    this.nextSync = undefined
    if (this.status.current.state === 'syncing') this.status.update({ state: 'idle', progress: null })
    if (this.jobs > 0) await this.shared.queue
    else this.shared.busy.delete(this)
  }

  /** Outside the queue, so that it answers during a long sync. It must store nothing. */
  private glance(): Promise<Session> {
    return Session.open(this.options, this.server, this.inFlight.signal)
  }

  async held(): Promise<HeldChange[]> {
    const session = await this.glance()
    dropOutdatedHolds(session, await session.unsent())
    return heldChanges(session)
  }

  private async settle(work: (session: Session) => Promise<void>): Promise<void> {
    await this.inTurn(async (session) => {
      await work(session)
      this.status.update({ held: heldChanges(session).length })
    })
    this.live?.loop.edited()
  }

  retry(change: Pick<HeldChange, 'table' | 'id'>): Promise<void> {
    return this.settle((session) => retry(session, change))
  }

  discard(change: Pick<HeldChange, 'table' | 'id'>): Promise<void> {
    return this.settle(async (session) => {
      await markAsDiscarded(session, change)
      await finishDiscards(session).catch((error: unknown) => {
        // The next sync finishes it, or says why it cannot.
        if (!(error instanceof SyncError) || hasCode(error, 'internal')) throw error
      })
    })
  }

  async logout(force: boolean): Promise<void> {
    if (!force) {
      // Before anything is stopped, and again below for an edit that comes between.
      const session = await this.glance()
      requireNothingToLose(session, await session.unsent())
      await requireNoUnsentFiles(session)
    }
    const clients = [...new Set([this, ...this.shared.busy])]
    const wereLive = clients.filter(({ live }) => live)
    clients.forEach((client) => void client.stop())
    try {
      await this.inTurn((session) => session.local.write(async () => {
        if (!force) requireNothingToLose(session, await session.local.unsent(session.tables))
        if (!force) await requireNoUnsentFiles(session)
        await session.local.reset()
      }))
    } catch (error) {
      wereLive.forEach((client) => client.start())
      throw error
    }
    await Promise.all(clients.map(({ files }) => files.idle()))
    await this.options.fileStorage?.clear()
    clients.forEach(({ status }) => status.update({ state: 'idle', lastSyncedAt: null, progress: null, held: 0, error: null }))
  }
}

/** Makes a client for one database. It does nothing until `start()` or `now()`. */
export function createSync(options: SyncOptions): Sync {
  const { database, url, token, pageSize = 1 } = options
  if (typeof database?.write !== 'function') throw new TypeError('database must be a WatermelonDB Database')
  if (typeof url !== 'string') throw new TypeError('url must be the address of the Suika server')
  if (typeof token !== 'function') throw new TypeError('token must be a function that returns the bearer token')
  if (!Number.isInteger(pageSize) || pageSize < 1) throw new TypeError('pageSize must be a whole number above 0')
  const client = new Client(options)
  return {
    get status() { return client.status.current },
    subscribe: (listener) => client.status.subscribe(listener),
    now: () => client.now(),
    start: () => client.start(),
    stop: () => client.stop(),
    files: client.files,
    held: () => client.held(),
    retry: (change) => client.retry(change),
    discard: (change) => client.discard(change),
    logout: ({ force = false } = {}) => client.logout(force),
  }
}
