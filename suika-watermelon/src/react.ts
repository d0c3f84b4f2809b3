import { useMemo, useSyncExternalStore } from 'react'
import type { Model, Query } from '@nozbe/watermelondb'
import type { Sync, SyncStatus } from './types'

/** The status of a client. The component is drawn again when it changes. */
export function useSyncStatus(sync: Sync): SyncStatus {
  const read = (): SyncStatus => sync.status
  return useSyncExternalStore(sync.subscribe, read, read)
}

/**
 * The records of a query: none until it has first answered, and a new array whenever one comes, goes or changes.
 * The query may be built anew in each render.
 */
export function useQuery<T extends Model>(query: Query<T>): T[] {
  const { collection } = query
  const store = useMemo(() => {
    let records: T[] = []
    return {
      read: () => records,
      subscribe: (changed: () => void) => query.experimentalSubscribeWithColumns(Object.keys(collection.schema.columns), (current) => {
        records = current
        changed()
      }),
    }
  }, [collection, JSON.stringify(query.description)])
  return useSyncExternalStore(store.subscribe, store.read, store.read)
}
