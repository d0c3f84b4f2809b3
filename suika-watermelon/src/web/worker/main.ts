// The worker that has the file, and serves every tab. Its name is the database's.
import { DISK_FULL, SyncError, errorOf, failureOf } from '../../errors'
import type { Failure } from '../../errors'
import { randomId } from '../../random'
import { FROZEN, LOGGED_OUT, nameOf } from '../messages'
import type { Layout, Request, ToAll, ToTab, ToWorker } from '../messages'
import { Sqlite } from './sqlite'
import { Store } from './store'

interface Peer {
  readonly tab: string
  readonly layout: Layout
  readonly channel: BroadcastChannel
}

const { name: database } = self

/** A full disk reaches SQLite as a failure to write. */
function explain(error: unknown): Failure {
  const { name, message } = error as Error
  return name === 'QuotaExceededError' || /^SQLITE_(IOERR|FULL|CANTOPEN)/.test(message)
    ? { code: 'storage', message: `${DISK_FULL} (${message})` }
    : failureOf(error as Error)
}

const outdated = (tab: number, stored: number): SyncError =>
  new SyncError('outdated_tab', `a newer version of this app has migrated the database to version ${stored}, and this tab has version ${tab}; reload the page`)

class Server {
  readonly id = randomId()
  /** By line. */
  private readonly peers = new Map<string, Peer>()
  /** By turn, the tab that took it last. */
  private readonly holders = new Map<string, string>()

  constructor(private readonly store: Store) {}

  greet({ tab, line, layout, seen }: Extract<ToAll, { kind: 'hello' }>): void {
    const known = this.peers.get(line)
    if (known) return this.tell(known, { welcome: this.id })
    const { store } = this, peer = { tab, layout, channel: new BroadcastChannel(line) }
    this.peers.set(line, peer)
    peer.channel.onmessage = ({ data }: MessageEvent<ToWorker>) => (data === 'bye' ? this.drop(peer) : this.serve(peer, data))
    try {
      store.upgradeTo(layout)
      const { version } = store
      for (const other of this.peers.values()) if (other.layout.version < version) this.drop(other, outdated(other.layout.version, version))
      if (this.peers.has(line)) this.tell(peer, { welcome: this.id, position: store.position, records: seen ? store.recordsSince(seen, tab, layout) : {} })
    } catch (error) {
      this.drop(peer, error)
    }
  }

  private tell({ channel }: Peer, message: ToTab): void {
    channel.postMessage(message)
  }

  private drop(peer: Peer, error?: unknown): void {
    if (error) this.tell(peer, { failure: explain(error) })
    peer.channel.close()
    this.peers.delete(peer.channel.name)
  }

  private serve(peer: Peer, { number, request, again }: Exclude<ToWorker, 'bye'>): void {
    try {
      this.tell(peer, { number, ...this.answer(peer, number, request, again) })
    } catch (error) {
      this.tell(peer, { number, failure: explain(error) })
    }
  }

  private answer(peer: Peer, number: number, request: Request, again: boolean): ToTab {
    const { store } = this
    switch (request.kind) {
      case 'read':
        return { rows: store.sqlite.run([request.sql, [request.args]]) }
      case 'reread':
        return { position: store.position, records: store.recordsOf(request.ids) }
      case 'take':
        this.holders.set(request.turn, peer.tab)
        return {}
      case 'write':
        if (!again || !store.has(peer.tab, number)) this.write(peer, number, request)
        return { position: store.position }
    }
  }

  private write(writer: Peer, number: number, { change, turns, resets }: Extract<Request, { kind: 'write' }>): void {
    const { store } = this
    if (resets !== store.position.resets) throw errorOf(LOGGED_OUT)
    if (!change || turns.some((turn) => (this.holders.get(turn) ?? writer.tab) !== writer.tab)) throw errorOf(FROZEN)
    store.write(writer.tab, number, change, writer.layout)
    const others = [...this.peers.values()].filter((peer) => peer !== writer)
    try {
      const news = { position: store.position, records: others.length > 0 ? store.recordsOf(change.ids ?? {}) : {} }
      others.forEach((peer) => this.tell(peer, news))
    } catch (error) {
      // The write is stored. A tab that missed it would write over it.
      others.forEach((peer) => this.drop(peer, error))
    }
  }
}

async function main(): Promise<void> {
  const server = new Server(new Store(await Sqlite.open(database))), all = new BroadcastChannel(nameOf(database, 'all'))
  all.onmessage = ({ data }: MessageEvent<ToAll>) => { if (data.kind === 'hello') server.greet(data) }
  all.postMessage({ kind: 'ready', worker: server.id } satisfies ToAll)
}

main().then(() => postMessage(null), (error: unknown) => {
  const { code, message } = explain(error)
  const cause = error instanceof WebAssembly.CompileError ? "SQLite cannot run; a Content-Security-Policy must allow 'wasm-unsafe-eval'" : "the browser's private file system (OPFS) cannot keep the database"
  postMessage({ code: 'storage', message: code ? message : `${cause}: ${message}` } satisfies Failure)
})
