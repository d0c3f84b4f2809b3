// Web Locks that a frozen tab does not keep.
import { stopped } from '../errors'
import { nameOf } from './messages'

export interface Turn {
  readonly name: string
  /** Aborts when the turn ends, or is lost. */
  readonly ended: AbortSignal
  end(): void
}

export class Turns {
  /** Those that are waited for or held. */
  private readonly open = new Set<AbortController>()
  private readonly held = new Set<Turn>()
  private awake = Promise.resolve()
  private wake: (() => void) | undefined
  private failure: Error | undefined

  constructor(private readonly database: string) {}

  /** A wait that a freeze cuts short goes on afterwards. */
  async take(name: string, stop?: AbortSignal): Promise<Turn> {
    for (;;) {
      await this.awake
      if (this.failure) throw this.failure
      if (stop?.aborted) throw stopped()
      const turn = this.wake ? null : await this.request(name, stop)
      if (turn && !turn.ended.aborted) return turn
    }
  }

  private request(name: string, stop?: AbortSignal): Promise<Turn | null> {
    const own = new AbortController(), turn = { name, ended: own.signal, end: () => own.abort() }
    const ended = new Promise((resolve) => own.signal.addEventListener('abort', () => resolve([this.open.delete(own), this.held.delete(turn)])))
    this.open.add(own)
    stop?.addEventListener('abort', turn.end)
    return new Promise<Turn | null>((resolve, reject) => {
      navigator.locks.request(nameOf(this.database, name), { signal: own.signal }, () => {
        if (!own.signal.aborted) this.held.add(turn)
        resolve(turn)
        return ended
      }).catch((error: Error) => (own.signal.aborted ? resolve(null) : reject(error)))
    }).finally(() => stop?.removeEventListener('abort', turn.end))
  }

  /** Takes a turn, and again whenever it is lost, until the returned function is called. `begin` returns what ends its work. */
  keep(name: string, begin: () => () => void): () => void {
    const withdrawn = new AbortController()
    let turn: Turn | undefined
    const next = (): void => void this.take(name, withdrawn.signal).then((taken) => {
      turn = taken
      if (withdrawn.signal.aborted) turn.end()
      if (!turn.ended.aborted) turn.ended.addEventListener('abort', begin())
      if (turn.ended.aborted) next()
      else turn.ended.addEventListener('abort', next)
    }, () => {})
    next()
    return () => {
      withdrawn.abort()
      turn?.end()
    }
  }

  /** In this tab. */
  names(): string[] {
    return [...this.held].map(({ name }) => name)
  }

  /** In any tab. */
  async running(): Promise<string[]> {
    const prefix = nameOf(this.database, ''), { held = [] } = await navigator.locks.query()
    return held.flatMap(({ name }) => (name?.startsWith(prefix) ? [name.slice(prefix.length)] : []))
  }

  /** With a `failure`, for good. */
  giveUpAll(failure?: Error): void {
    this.failure ??= failure
    if (this.failure) this.resume()
    else if (!this.wake) this.awake = new Promise((resolve) => { this.wake = resolve })
    for (const own of [...this.open]) own.abort()
  }

  resume(): void {
    this.wake?.()
    this.wake = undefined
  }
}
