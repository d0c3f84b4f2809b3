// A tab's line to whichever worker has the file. A request that one worker leaves unanswered goes to the next.
import type { News } from '../database/tabs'
import type { Values } from '../database/watermelon'
import { errorOf } from '../errors'
import type { Failure } from '../errors'
import { randomId } from '../random'
import { nameOf } from './messages'
import type { Change, Layout, Position, Records, Request, ToAll, ToTab, ToWorker } from './messages'

export interface Listener {
  /** Another tab has emptied the database. */
  emptied(): void
  changed(records: Records): void
  heard(news: News): void
  /** Nothing can be read or written any more. */
  failed(error: Error): void
}

/** It is called as the answer arrives, so that it comes before any later change. */
export type Answered = (error: Error | null, rows: Values[]) => void

interface Pending {
  request: Request
  wasSent: boolean
  readonly answered: Answered
}

export class Link {
  private readonly tab = randomId()
  private readonly pending = new Map<number, Pending>()
  private requests = 0
  private channels: { readonly all: BroadcastChannel, readonly own: BroadcastChannel } | undefined
  /** The one that has welcomed this tab. */
  private worker: string | undefined
  private seen: Position | null = null
  /** Those that are not answered yet. */
  private ownResets = 0
  private failure: Error | undefined

  constructor(private readonly database: string, private readonly layout: Layout, private readonly listener: Listener) {}

  connect(): void {
    if (this.channels || this.failure) return
    const line = nameOf(this.database, randomId())
    const { all, own } = this.channels = { all: new BroadcastChannel(nameOf(this.database, 'all')), own: new BroadcastChannel(line) }
    all.onmessage = ({ data }: MessageEvent<ToAll>) => {
      if (data.kind === 'news') this.listener.heard(data.news)
      if (data.kind === 'ready' && data.worker !== this.worker) this.hello(line)
    }
    own.onmessage = ({ data }: MessageEvent<ToTab>) => this.receive(data)
    this.hello(line)
  }

  private hello(line: string): void {
    this.worker = undefined
    this.post({ kind: 'hello', tab: this.tab, line, layout: this.layout, seen: this.seen })
  }

  post(message: ToAll): void {
    this.channels?.all.postMessage(message)
  }

  /** The tab loses its turns with this, so a write that counted on one is not sent again. */
  disconnect(): void {
    this.channels?.own.postMessage('bye' satisfies ToWorker)
    this.channels?.own.close()
    this.channels?.all.close()
    this.channels = this.worker = undefined
    for (const each of this.pending.values()) if (each.request.kind === 'write' && each.request.turns.length > 0) each.request = { ...each.request, change: null }
  }

  fail(failure: Failure): void {
    if (this.failure) return
    const error = this.failure = errorOf(failure), pending = [...this.pending.values()]
    this.disconnect()
    this.pending.clear()
    this.listener.failed(error)
    pending.forEach(({ answered }) => answered(error, []))
  }

  send(request: Request, answered: Answered): void {
    if (this.failure) return answered(this.failure, [])
    const [number, pending] = [++this.requests, { request, wasSent: false, answered }]
    this.pending.set(number, pending)
    if (this.worker !== undefined) this.transmit(number, pending)
  }

  ask(request: Request): Promise<void> {
    return new Promise((resolve, reject) => this.send(request, (error) => (error ? reject(error) : resolve())))
  }

  write(change: Change, turns: readonly string[], answered: Answered): void {
    const resets = (this.seen?.resets ?? 0) + this.ownResets, own = change.resets ? 1 : 0
    this.ownResets += own
    this.send({ kind: 'write', change, turns, resets }, (error, rows) => {
      this.ownResets -= own
      answered(error, rows)
    })
  }

  private transmit(number: number, pending: Pending): void {
    try {
      this.channels?.own.postMessage({ number, request: pending.request, again: pending.wasSent } satisfies ToWorker)
      pending.wasSent = true
    } catch (error) {
      // An argument that is no plain value.
      this.pending.delete(number)
      pending.answered(error as Error, [])
    }
  }

  private receive({ welcome, number, rows = [], failure, position, records }: ToTab): void {
    if (failure && number === undefined) return this.fail(failure)
    const { seen } = this, pending = this.pending.get(number ?? 0)
    if (position && position.revision >= (seen?.revision ?? 0)) {
      this.seen = position
      if (seen && position.resets !== seen.resets && !pending) this.listener.emptied()
      if (records) this.listener.changed(records)
    }
    if (welcome !== undefined && welcome !== this.worker) {
      this.worker = welcome
      this.pending.forEach((each, key) => this.transmit(key, each))
    }
    this.pending.delete(number ?? 0)
    pending?.answered(failure ? errorOf(failure) : null, rows)
  }
}
