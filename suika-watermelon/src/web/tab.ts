// One tab's part in a database: its turns, its line to the worker, and the worker itself while it holds the file.
import type { News, Tabs } from '../database/tabs'
import { failureOf } from '../errors'
import type { Failure } from '../errors'
import { Link } from './link'
import type { Answered, Listener } from './link'
import type { Change, Layout } from './messages'
import { Turns } from './turns'
import type { Turn } from './turns'

/** Returns the function that ends it. */
function startWorker(database: string, script: Blob, fail: (failure: Failure) => void): () => void {
  const cannotStart = (why: string): void => fail({ code: 'storage', message: `the database's worker failed: ${why}. A Content-Security-Policy must allow worker-src blob:` })
  const url = URL.createObjectURL(script)
  try {
    const worker = new Worker(url, { name: database })
    worker.onerror = (event) => cannotStart(event.message ?? 'it did not start')
    worker.onmessage = ({ data }: MessageEvent<Failure | null>) => (data ? fail(data) : URL.revokeObjectURL(url))
    return () => worker.terminate()
  } catch (error) {
    cannotStart(String(error))
    return () => {}
  }
}

export class Tab implements Tabs {
  interruptions = 0
  readonly link: Link
  /** Hears of the other tabs' writes. */
  cache: Pick<Listener, 'emptied' | 'changed'> | undefined
  private readonly turns: Turns
  private readonly clients = new Set<(news: News) => void>()

  constructor(database: string, layout: Layout, script: Blob) {
    this.turns = new Turns(database)
    this.link = new Link(database, layout, {
      emptied: () => {
        this.tellClients({ kind: 'stop' })
        this.cache?.emptied()
      },
      changed: (records) => this.cache?.changed(records),
      heard: (news) => this.tellClients(news),
      failed: (error) => {
        this.turns.giveUpAll(error)
        this.tellClients({ kind: 'stop', error: failureOf(error) })
      },
    })
    // A frozen tab would keep its locks, and the file.
    document.addEventListener('freeze', () => this.letGo())
    addEventListener('pagehide', () => this.letGo())
    document.addEventListener('resume', () => this.resume())
    addEventListener('pageshow', () => this.resume())
    this.resume()
    this.turns.keep('file', () => startWorker(database, script, (failure) => this.link.fail(failure)))
  }

  /** Resolves once a worker serves this tab's schema. */
  open(): Promise<void> {
    return this.link.ask({ kind: 'reread', ids: {} })
  }

  private letGo(): void {
    this.interruptions++
    this.link.disconnect()
    this.turns.giveUpAll()
    this.tellClients({ kind: 'cancel' })
  }

  private resume(): void {
    this.link.connect()
    this.turns.resume()
    // They have missed the status.
    this.link.post({ kind: 'news', news: { kind: 'joined' } })
  }

  /** The worker hears of each turn. So it refuses a late write of the tab that had it before, and this tab has every earlier change. */
  async inTurn<T>(name: string, work: (turn: Turn) => Promise<T>, stop?: AbortSignal): Promise<T> {
    for (;;) {
      const turn = await this.turns.take(name, stop)
      try {
        await this.link.ask({ kind: 'take', turn: name })
        if (!turn.ended.aborted) return await work(turn)
      } finally {
        turn.end()
      }
    }
  }

  write(change: Change, answered: Answered): void {
    this.link.write(change, this.turns.names().filter((name) => name !== 'file' && name !== 'live'), answered)
  }

  running(): Promise<string[]> {
    return this.turns.running()
  }

  lead(begin: () => () => void): () => void {
    return this.turns.keep('live', begin)
  }

  join(hear: (news: News) => void): (news: News) => void {
    this.clients.add(hear)
    return (news) => {
      this.link.post({ kind: 'news', news })
      this.tellClients(news, hear)
    }
  }

  private tellClients(news: News, but?: unknown): void {
    for (const hear of [...this.clients]) if (hear !== but) hear(news)
  }
}
