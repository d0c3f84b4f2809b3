import type { Database } from '@nozbe/watermelondb'
import { tabsOf } from './database/tabs'
import type { News, Tabs } from './database/tabs'
import { Local } from './database/watermelon'
import { SyncError, asSyncError, errorOf, hasCode, stopped } from './errors'
import { unsentFiles } from './files/copies'
import { FileClient } from './files/files'
import { Live } from './live/live'
import { Invitations } from './server/invitations'
import { Server } from './server/server'
import { StatusStore } from './status'
import { findLosses, saveLosses } from './sync/destroyed'
import { dropOutdatedHolds, finishDiscards, heldChanges, markAsDiscarded, requireNothingToLose, retry } from './sync/holds'
import { Session } from './sync/session'
import { Syncer } from './sync/syncer'
import type { DestroyedWork, HeldChange, RecordId, Sync, SyncOptions, SyncResult, SyncStatus } from './types'

/** What the clients of one database share. */
interface Shared {
  /** Settles when all the work that was asked for so far has ended. */
  queue: Promise<unknown>
  /** Those that are live or have work in flight. */
  readonly busy: Set<Client>
  /** While a logout runs, the clients that are to be live if it fails. */
  loggingOut?: { readonly toStart: Set<Client>, readonly done: Promise<void> }
}

const sharing = new WeakMap<Database, Shared>()

const asFailure = (error: unknown): SyncError => asSyncError(error, 'internal', 'the sync failed on this device')

const failed = (error: SyncError): Partial<SyncStatus> => ({ state: error.code === 'offline' ? 'offline' : 'failed', progress: null, error })
const LOGGED_OUT: SyncStatus = { state: 'idle', lastSyncedAt: null, progress: null, held: 0, error: null }

async function requireNoWork(session: Session): Promise<void> {
  requireNothingToLose(session, await session.local.unsent(session.tables))
  const { length } = await unsentFiles(session)
  if (length > 0) throw new SyncError('unsent_changes', `${length} file(s) are not uploaded; call files.upload() first, or force the logout`)
}

class Client {
  readonly status = new StatusStore((news) => this.tell(news))
  readonly files: FileClient
  readonly invitations: Invitations
  private readonly server: Server
  private readonly syncer = new Syncer()
  private readonly shared: Shared
  private readonly tabs: Tabs
  private readonly tell: (news: News) => void
  private inFlight = new AbortController()
  private jobs = 0
  /** The sync that has been asked for and has not begun. It will cover every edit made until it does. */
  private nextSync: Promise<SyncResult> | undefined
  private isSyncing = false
  private live: Live | undefined

  constructor(private readonly options: SyncOptions) {
    this.server = new Server(options)
    this.files = new FileClient(options.database, () => this.glance(), options.fileStorage)
    this.invitations = new Invitations(this.server, () => this.glance())
    this.shared = sharing.get(options.database) ?? { queue: Promise.resolve(), busy: new Set() }
    sharing.set(options.database, this.shared)
    this.tabs = tabsOf(options.database)
    this.tell = this.tabs.join((news) => this.hear(news))
    this.queued(async () => {
      const session = await this.glance()
      this.status.show({ lastSyncedAt: session.state.lastSyncedAt, held: heldChanges(session).length })
      // Another user's database can still be logged out of. A sync says whose it is.
      await session.admitNamedUser().catch((error: unknown) => { if (!hasCode(error, 'wrong_user')) throw error })
    this.tell({ kind: 'joined' })
    }).catch((error: SyncError) => this.status.show(failed(error)))
  }

  private hear(news: News): void {
    switch (news.kind) {
      case 'status':
        if (news.changes.state === 'syncing') this.awaitOtherSync()
        return this.status.hear(news)
      case 'joined':
        if (this.live?.loop || this.isSyncing) this.status.update(this.status.current)
        return
      case 'hurry':
        return this.live?.loop?.hurry(news.insists)
      case 'due':
        return this.live?.loop?.edited()
      case 'cancel':
        return this.cancel()
      case 'stop':
        void this.halt()
        return this.status.show(news.error ? failed(errorOf(news.error)) : LOGGED_OUT)
    }
  }

  /** To the client that syncs live, which may be this one. */
  private tellLive(news: News): void {
    this.tell(news)
    this.hear(news)
  }

  /** A tab that closes during its sync never says that this has ended. */
  private awaitOtherSync(): void {
    this.tabs.inTurn('sync', () => Promise.resolve(this.showIdle())).catch(() => {})
  }

  private showIdle(): void {
    if (this.status.current.state === 'syncing') this.status.show({ state: 'idle', progress: null })
  }

  /** Runs work once the database is free of all other clients' work. `stop` ends the wait for another tab. */
  private inTurn<T>(work: (session: Session) => T | Promise<T>, stop?: AbortSignal, begins?: () => void): Promise<T> {
    const { signal } = this.inFlight
    return this.queued(() => this.tabs.inTurn('sync', async () => {
      begins?.()
      return work(await Session.open(this.options, this.server, signal))
    }, stop).finally(begins))
  }

  private queued<T>(work: () => Promise<T>): Promise<T> {
    this.jobs++
    this.shared.busy.add(this)
    const result = this.shared.queue.then(async () => {
      try {
        return await work()
      } catch (error) {
        throw asFailure(error)
      } finally {
        if (--this.jobs === 0 && !this.live) this.shared.busy.delete(this)
      }
    })
    this.shared.queue = result.catch(() => {})
    return result
  }

  private sync(): Promise<SyncResult> {
    const { signal } = this.inFlight
    const mine: Promise<SyncResult> = this.nextSync ?? this.inTurn(async (session) => {
      this.isSyncing = true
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
        if (!signal.aborted) this.status.update(failed(error))
        throw error
      } finally {
        this.isSyncing = false
      }
    }, signal, () => { if (this.nextSync === mine) this.nextSync = undefined })
    return (this.nextSync = mine)
  }

  private uploadInBackground(): void {
    const loop = this.live?.loop
    this.files.uploadWhatIsDue().then(() => loop?.filesMoved(), (error: unknown) => loop?.filesFailed(error))
  }

  /** A sync that began during a logout would bring the old user's data back. */
  private async afterLogout(): Promise<void> {
    if (await this.shared.loggingOut?.done.then(() => true, () => false)) throw stopped()
  }

  async verify(): Promise<RecordId[]> {
    if (this.shared.loggingOut) await this.afterLogout()
    return this.inTurn((session) => this.syncer.verify(session), this.inFlight.signal)
  }

  async now(): Promise<SyncResult> {
    if (this.shared.loggingOut) await this.afterLogout()
    const result = await this.sync()
    this.tellLive({ kind: 'hurry', insists: true })
    return result
  }

  start(): void {
    if (this.shared.loggingOut) return void this.shared.loggingOut.toStart.add(this)
    if (this.live) {
      this.tellLive({ kind: 'due' })
      return this.tellLive({ kind: 'hurry', insists: true })
    }
    this.live = new Live(this.options, {
      sync: () => this.sync(),
      cursor: () => this.inTurn((session) => session.local.cursor(), this.inFlight.signal),
      wait: async (cursor, signal) => {
        try {
          return await this.server.wait(await Session.open(this.options, this.server, signal), cursor)
        } catch (error) {
          if (!signal.aborted && this.status.current.state === 'idle') this.status.update(failed(asFailure(error)))
          throw error
        }
      },
    }, () => this.tellLive({ kind: 'hurry', insists: false }))
    this.tell({ kind: 'hurry', insists: false })
  }

  stop(): Promise<void> {
    this.shared.loggingOut?.toStart.delete(this)
    return this.halt()
  }

  /** Ends the work in flight. Live sync tries again. */
  private cancel(): void {
    this.inFlight.abort()
    this.inFlight = new AbortController()
    this.nextSync = undefined
    if (this.isSyncing) this.showIdle()
  }

  private async halt(): Promise<void> {
    this.live?.stop()
    this.live = undefined
    this.cancel()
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

  async destroyed(): Promise<DestroyedWork[]> {
    const session = await this.glance()
    await findLosses(session)
    // Copies, since the app may change what it is given.
    return JSON.parse(JSON.stringify(session.state.destroyed.values())) as DestroyedWork[]
  }

  async dismiss({ table, id, number }: RecordId & { readonly number?: number }): Promise<void> {
    await this.inTurn(async (session) => {
      const { state } = session
      await saveLosses(session)
      for (const [key, item] of state.destroyed) if (item.table === table && item.id === id && item.number === (number ?? item.number)) state.destroyed.delete(key)
      await state.save()
    })
  }

  private async settle(work: (session: Session) => Promise<void>): Promise<void> {
    await this.inTurn(async (session) => {
      await work(session)
      this.status.update({ held: heldChanges(session).length })
    })
    this.tellLive({ kind: 'due' })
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
    const { shared } = this
    while (shared.loggingOut) await shared.loggingOut.done.catch(() => {})
    const toStart = new Set<Client>()
    const done = this.empty(force, toStart).finally(() => { shared.loggingOut = undefined })
    shared.loggingOut = { toStart, done }
    await done.catch((error: unknown) => {
      toStart.forEach((client) => client.start())
      throw error
    })
  }

  private async empty(force: boolean, wereLive: Set<Client>): Promise<void> {
    const local = new Local(this.options.database)
    // Before anything is stopped, and again below for an edit that comes between.
    if (!force) await local.read(async () => requireNoWork(await this.glance()))
    const clients = [...new Set([this, ...this.shared.busy])]
    for (const client of clients) {
      if (client.live) wereLive.add(client)
      void client.halt()
    }
    this.tell({ kind: 'cancel' })
    // By force it reads no state, so that it works whatever is wrong with that.
    await this.queued(() => this.tabs.inTurn('sync', () => local.write(async () => {
      if (!force) await requireNoWork(await this.glance())
      // First, since an app may leave the page as soon as its records are gone. Again below, for what was in flight.
      await this.options.fileStorage?.clear().catch(() => {})
      await local.reset()
    })))
    await Promise.all(clients.map(({ files }) => files.idle()))
    await this.options.fileStorage?.clear()
    clients.forEach(({ status }) => status.show(LOGGED_OUT))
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
  // The status tells of a sync that failed.
  const tryToSync = () => client.now().catch(() => {})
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
    destroyed: () => client.destroyed(),
    dismiss: (item) => client.dismiss(item),
    verify: () => client.verify(),
    invite: (invitation) => tryToSync().then(() => client.invitations.invite(invitation)),
    accept: (code) => client.invitations.accept(code).then((joined) => tryToSync().then(() => joined)),
    invitations: (scope) => client.invitations.list(scope),
    withdraw: (id) => client.invitations.withdraw(id),
    logout: ({ force = false } = {}) => client.logout(force),
  }
}
