import { SyncError } from '../errors'
import { pause } from '../timing'

/** An edit is sent this long after it, along with those that follow meanwhile. */
const DEBOUNCE_MILLIS = 300
const FIRST_BACKOFF_MILLIS = 1000
const MAX_BACKOFF_MILLIS = 60_000
const MAX_RETRY_AFTER_MILLIS = 3_600_000
/** Keeps a wait that a cache answers at once from becoming a busy loop. */
const MIN_IDLE_ROUND_MILLIS = 1000

export interface LiveWork {
  /** Both tell the status of their failure. */
  sync(): Promise<unknown>
  wait(cursor: number | null, signal: AbortSignal): Promise<boolean>
  /** Once no sync is running. */
  cursor(): Promise<number | null>
}

const backoff = (earlierFailures: number): number => Math.min(MAX_BACKOFF_MILLIS, FIRST_BACKOFF_MILLIS * 2 ** earlierFailures) * (0.5 + Math.random() / 2)
const askedFor = (error: unknown): number => (error instanceof SyncError ? Math.min(MAX_RETRY_AFTER_MILLIS, error.retryAfter ?? 0) : 0)

/** Syncs whenever either side changes, until it is stopped. */
export class Loop {
  private readonly stopping = new AbortController()
  /** Counted apart, or a server that can sync and cannot wait would get no backoff. */
  private readonly failures = { sync: 0, wait: 0, files: 0 }
  /** Cuts short the wait that the server asked for, and the backoff after it. */
  private pauses: { readonly asked: AbortController, readonly backoff: AbortController } | undefined
  private isDue = true
  private isFilesRetryDue = false
  private lastWokenAt: number | null | undefined
  private debounce: ReturnType<typeof setTimeout> | undefined
  private wake: (() => void) | undefined
  /** The wait that is open. A sync leaves it so, since the server would count an abandoned one against the user. */
  private waiting: Promise<void> | undefined

  constructor(private readonly work: LiveWork) {
    void this.run()
  }

  edited(): void {
    this.debounce ??= setTimeout(() => {
      this.debounce = undefined
      this.isDue = true
      this.wake?.()
    }, DEBOUNCE_MILLIS)
  }

  /** Ends a backoff, if there is one. Only if it `insists` does it also ignore a `Retry-After`. */
  hurry(insists: boolean): void {
    if (!this.pauses) return
    Object.assign(this.failures, { sync: 0, wait: 0 })
    if (insists) this.pauses.asked.abort()
    this.pauses.backoff.abort()
  }

  filesMoved(): void {
    this.failures.files = 0
  }

  /** Each sync is followed by the uploads, so another is due after a backoff. */
  filesFailed(error: unknown): void {
    const { signal } = this.stopping
    if (this.isFilesRetryDue) return
    this.isFilesRetryDue = true
    void pause(askedFor(error) + backoff(this.failures.files++), signal).then(() => {
      this.isFilesRetryDue = false
      if (!signal.aborted) this.edited()
    })
  }

  stop(): void {
    this.stopping.abort()
    this.hurry(true)
    clearTimeout(this.debounce)
    this.wake?.()
  }

  private async run(): Promise<void> {
    const { signal } = this.stopping
    while (!signal.aborted) {
      const step = this.isDue ? 'sync' : 'wait'
      try {
        if (step === 'sync') {
          this.isDue = false
          await this.work.sync()
          this.failures.sync = 0
        } else {
          await this.idle()
        }
      } catch (error) {
        this.isDue = true
        if (signal.aborted) return
        const [pauses, millis] = [this.pauses = { asked: new AbortController(), backoff: new AbortController() }, backoff(this.failures[step]++)]
        if (askedFor(error) > 0) await pause(askedFor(error), pauses.asked.signal)
        await pause(millis, pauses.backoff.signal)
        this.pauses = undefined
      }
    }
  }

  /** Ends with the wait, or with an edit. */
  private idle(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.wake = resolve
      this.waiting ??= this.awaitNews().finally(() => { this.waiting = undefined })
      this.waiting.then(resolve, reject)
    })
  }

  private async awaitNews(): Promise<void> {
    const { signal } = this.stopping
    const [cursor, began] = [await this.work.cursor(), Date.now()]
    const changed = await this.work.wait(cursor, signal)
    this.failures.wait = 0
    if (!changed || cursor === this.lastWokenAt) await pause(MIN_IDLE_ROUND_MILLIS - Math.abs(Date.now() - began), signal)
    if (changed) this.lastWokenAt = cursor
    // If a sync has moved the cursor meanwhile, the news may have been its own push. The next wait tells.
    if (changed && await this.work.cursor() === cursor) this.isDue = true
  }
}
