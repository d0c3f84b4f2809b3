// Sharing by link. The code is in the link's fragment, which a browser sends to no server.
import { useState, useSyncExternalStore } from 'react'
import type { List } from './models'
import { useSession } from './session'

export function Invite({ list }: { list: List }) {
  const { sync } = useSession(), [made, setMade] = useState<{ id: string, link: string }>(), [problem, setProblem] = useState('')
  const tell = (work: Promise<unknown>) => work.then(() => setProblem(''), (error: Error) => setProblem(error.message))
  const invite = (fields: FormData) => tell(sync.invite({ table: 'members', values: { list_id: list.id, role: fields.get('role') as string } })
    .then(({ id, code }) => setMade({ id, link: `${location.origin}/#join=${code}` })))
  return (
    <>
      <form action={invite}>
        <select name="role" aria-label="Role"><option value="writer">One person can edit</option><option value="reader">One person can read</option></select>
        <button>Make a link</button>
      </form>
      {made && (
        <p className="row">
          <input type="text" readOnly aria-label="Link" value={made.link} onFocus={({ target }) => target.select()} />
          <button onClick={() => void tell(sync.withdraw(made.id).then(() => setMade(undefined)))}>Withdraw</button>
        </p>
      )}
      {problem && <p role="alert">{problem}</p>}
    </>
  )
}

function onHashChange(listener: () => void) {
  addEventListener('hashchange', listener)
  return () => removeEventListener('hashchange', listener)
}

/** It asks first, or any page could put a list here by opening a link. */
export function Join() {
  const { sync } = useSession(), [problem, setProblem] = useState<{ code: string, text: string }>()
  const code = new URLSearchParams(useSyncExternalStore(onHashChange, () => location.hash.slice(1))).get('join')
  const close = () => { location.hash = '' }
  return code && (
    <section className="row">
      <span>{problem?.code === code ? `Cannot join: ${problem.text}` : 'You are invited to a list.'}</span>
      <button onClick={() => void sync.accept(code).then(close, (error: Error) => setProblem({ code, text: error.message }))}>Join</button>
      <button className="remove" aria-label="Decline" onClick={close}>✕</button>
    </section>
  )
}
