import type { News } from './database/tabs'
import { errorOf, failureOf } from './errors'
import type { SyncStatus } from './types'

type StatusNews = Extract<News, { kind: 'status' }>

/** The status, and who listens to it, here and in other tabs. */
export class StatusStore {
  current: SyncStatus = Object.freeze({ state: 'idle', lastSyncedAt: null, progress: null, held: 0, error: null })
  private readonly listeners = new Set<{ readonly listener: (status: SyncStatus) => void }>()

  constructor(private readonly tell: (news: StatusNews) => void) {}

  subscribe(listener: (status: SyncStatus) => void): () => void {
    const entry = { listener }
    this.listeners.add(entry)
    return () => { this.listeners.delete(entry) }
  }

  update(changes: Partial<SyncStatus>): void {
    this.tell({ kind: 'status', changes: { ...changes, ...changes.error && { error: failureOf(changes.error) } } })
    this.show(changes)
  }

  hear({ changes: { error, ...changes } }: StatusNews): void {
    this.show({ ...changes, ...error !== undefined && { error: error && errorOf(error) } })
  }

  /** In this client alone. */
  show(changes: Partial<SyncStatus>): void {
    if ((Object.keys(changes) as (keyof SyncStatus)[]).every((field) => changes[field] === this.current[field])) return
    if (changes.progress) Object.freeze(changes.progress)
    this.current = Object.freeze({ ...this.current, ...changes })
    for (const { listener } of [...this.listeners]) {
      try {
        listener(this.current)
      } catch (error) {
        console.error('A listener to the sync status failed', error)
      }
    }
  }
}
