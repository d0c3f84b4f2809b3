import { onEdit } from '../database/watermelon'
import { tabsOf } from '../database/tabs'
import { trackedTables } from '../sync/session'
import type { SyncOptions } from '../types'
import { Loop } from './loop'
import type { LiveWork } from './loop'

/** Tells when a browser comes online, or its tab into view. Returns the function that ends this. */
function onReturn(listener: () => void): () => void {
  if (typeof document !== 'object' || typeof addEventListener !== 'function') return () => {}
  const ifVisible = (): void => { if (!document.hidden) listener() }
  addEventListener('online', listener)
  document.addEventListener('visibilitychange', ifVisible)
  return () => {
    removeEventListener('online', listener)
    document.removeEventListener('visibilitychange', ifVisible)
  }
}

/** A client's live sync, from `start()` to `stop()`. Among tabs, only one client at a time has a loop. */
export class Live {
  loop: Loop | undefined
  private readonly endings: readonly (() => void)[]

  constructor(options: SyncOptions, work: LiveWork, hurry: () => void) {
    this.endings = [onReturn(hurry), tabsOf(options.database).lead(() => {
      const loop = this.loop = new Loop(work), unsubscribe = onEdit(options.database, trackedTables(options), () => loop.edited())
      return () => {
        unsubscribe()
        loop.stop()
        this.loop = undefined
      }
    })]
  }

  stop(): void {
    this.endings.forEach((end) => end())
  }
}
