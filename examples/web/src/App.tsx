import { useEffect, useState } from 'react'
import { Q } from '@nozbe/watermelondb'
import type { DestroyedWork, HeldChange, SyncStatus } from 'suika-watermelon'
import { useQuery, useSyncStatus } from 'suika-watermelon/react'
import { Adder } from './inputs'
import { ListView } from './ListView'
import { List } from './models'
import { OwnProfile } from './people'
import { create, orTell, useSession } from './session'
import { Join } from './sharing'

function describe({ state, error }: SyncStatus): string {
  if (state === 'offline') return 'Offline: changes wait in this browser'
  return error ? `Cannot sync: ${error.message}` : state === 'syncing' ? 'Syncing…' : 'Synced'
}

/** The changes that the server refused. */
function Refused() {
  const { sync } = useSession(), status = useSyncStatus(sync), [held, setHeld] = useState<HeldChange[]>([])
  useEffect(() => void sync.held().then(setHeld, () => {}), [sync, status.held, status.lastSyncedAt])
  return held.map((change) => (
    <section key={`${change.table}/${change.id}`} className="row" role="alert">
      <span>Not saved: {change.message}</span>
      <button onClick={() => orTell(sync.discard(change))}>Undo</button>
    </section>
  ))
}

/** The user's work on records that someone else has deleted, or taken away. */
function Destroyed() {
  const { sync } = useSession(), { lastSyncedAt } = useSyncStatus(sync), [items, setItems] = useState<DestroyedWork[]>([])
  useEffect(() => void sync.destroyed().then(setItems, () => {}), [sync, lastSyncedAt])
  return items.map((item) => (
    <section key={item.number} className="row" role="alert">
      <span>Your change could not be kept, as its list or to-do is gone. {(item.values.title ?? item.values.name) as string | undefined}</span>
      <button onClick={() => orTell(sync.dismiss(item).then(sync.destroyed).then(setItems))}>Dismiss</button>
    </section>
  ))
}

export function App() {
  const { user, database, sync } = useSession(), status = useSyncStatus(sync), [isOnline, setOnline] = useState(true)
  const lists = useQuery(database.get<List>('lists').query(Q.sortBy('position')))
  useEffect(() => {
    if (isOnline) sync.start()
    return () => void sync.stop()
  }, [sync, isOnline])
  return (
    <>
      <header>
        <h1>{user}’s lists</h1>
        <label className="row"><input type="checkbox" role="switch" checked={isOnline} onChange={(event) => setOnline(event.target.checked)} />Online</label>
      </header>
      <p role="status">{isOnline ? describe(status) : 'This tab does not sync'}</p>
      <OwnProfile />
      <Join />
      <Refused />
      <Destroyed />
      <Adder label="New list" button="Create" add={(name) => create(database, List, { name, ownerId: user, position: Date.now() })} />
      {lists.length === 0 && <section>No lists yet. Create one, or open a link that someone sent you.</section>}
      {lists.map((list) => <ListView key={list.id} list={list} />)}
    </>
  )
}
