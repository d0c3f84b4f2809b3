import { useEffect, useState } from 'react'
import { useSyncStatus } from 'suika-watermelon/react'
import { Remove, Title } from './inputs'
import type { Todo } from './models'
import { orTell, update, useSession } from './session'

const photoOf = ({ id }: Todo) => ({ table: 'todos', id, column: 'photo' })

/** A photo whose bytes have not arrived is tried again after each sync, and its upload causes one. */
function Photo({ todo }: { todo: Todo }) {
  const { sync } = useSession(), { lastSyncedAt } = useSyncStatus(sync), [url, setUrl] = useState<string | null>(null)
  useEffect(() => {
    if (!url) sync.files.open(photoOf(todo)).then(setUrl, () => {})
  }, [sync, todo, url, lastSyncedAt])
  return url ? <img src={url} alt={`Photo of ${todo.title}`} /> : <small>Photo on its way</small>
}

export function TodoView({ todo, isLocked }: { todo: Todo, isLocked: boolean }) {
  const { sync } = useSession()
  const attach = (file?: File) => file && orTell(sync.files.attach(photoOf(todo), file))
  return (
    <li>
      <input type="checkbox" aria-label="Done" checked={todo.isDone} disabled={isLocked} onChange={(event) => update(todo, { isDone: event.target.checked })} />
      <Title text={todo.title} isLocked={isLocked} save={(title) => update(todo, { title })} />
      {todo.photo && <Photo key={todo.photo} todo={todo} />}
      {!isLocked && <label className="attach">Photo<input type="file" accept="image/*" onChange={(event) => attach(event.target.files?.[0])} /></label>}
      {!isLocked && <Remove label={`Delete ${todo.title}`} record={todo} />}
    </li>
  )
}
