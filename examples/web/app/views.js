// What is on the screen. Preact puts every value in as text.
import { html } from 'htm/preact'

/** @typedef {import('./database.js').Row} Row */
/** @typedef {Awaited<ReturnType<typeof import('./database.js').open>>} Store */
/** @typedef {import('suika-watermelon').Sync} Sync */
/** @typedef {import('suika-watermelon').HeldChange} HeldChange */
/** @typedef {Event & {currentTarget: HTMLInputElement}} Input */

/** @type {(rows: Row[]) => Row[]} */
const inOrder = (rows) => [...rows].sort((a, b) => a.position - b.position)

/** @param {{label: string, button: string, add: (fields: Row) => void, children?: unknown}} props */
function Adder({ label, button, add, children }) {
  /** @param {SubmitEvent & {currentTarget: HTMLFormElement}} event */
  const submit = (event) => {
    event.preventDefault()
    add(Object.fromEntries(new FormData(event.currentTarget)))
    event.currentTarget.reset()
  }
  return html`<form onSubmit=${submit}>
    <input type="text" name="text" required autocomplete="off" aria-label=${label} placeholder=${label} />${children}<button>${button}</button>
  </form>`
}

/** @typedef {{sync: Sync, photos: Map<string, string | null>}} Album */

/** @param {{album: Album, todo: Row, locked: boolean}} props */
function Photo({ album: { sync, photos }, todo, locked }) {
  /** @param {Input} event */
  const attach = ({ currentTarget: { files } }) => files?.[0] && sync.files.attach({ table: 'todos', id: todo.id, column: 'photo' }, files[0])
  const url = photos.get(todo.photo)
  return html`${url ? html`<img src=${url} alt="Photo of ${todo.title}" />` : todo.photo && html`<small>Photo on its way</small>`}
    ${!locked && html`<label class="attach">Photo<input type="file" accept="image/*" onChange=${attach} /></label>`}`
}

/** @param {{store: Store, album: Album, todo: Row, locked: boolean}} props */
const Todo = ({ store, album, todo, locked }) => html`<li>
  <input type="checkbox" aria-label="Done" checked=${todo.is_done} disabled=${locked}
    onChange=${(/** @type {Input} */ event) => store.update('todos', todo.id, { is_done: event.currentTarget.checked })} />
  <input type="text" aria-label="Title" key=${todo.title} defaultValue=${todo.title} readonly=${locked}
    onChange=${(/** @type {Input} */ event) => store.update('todos', todo.id, { title: event.currentTarget.value })} />
  <${Photo} album=${album} todo=${todo} locked=${locked} />
  ${!locked && html`<button class="remove" aria-label="Delete ${todo.title}" onClick=${() => store.remove('todos', todo.id)}>✕</button>`}
</li>`

/** @param {{store: Store, album: Album, user: string, list: Row, todos: Row[], members: Row[]}} props */
function List({ store, album, user, list, todos, members }) {
  // Whoever created a list owns it, and needs no membership.
  const roles = members.filter((member) => member.user_id === user).map((member) => member.role)
  const [owns, locked] = [roles.length === 0, roles.length > 0 && !roles.includes('writer')]
  /** @param {Row} fields */
  const share = ({ text, role }) => text.trim() !== user && store.create('members', { list_id: list.id, user_id: text.trim(), role })
  return html`<section>
    <div class="row">
      <h2>${list.name}</h2>
      ${owns && html`<button class="remove" aria-label="Delete ${list.name}" onClick=${() => store.remove('lists', list.id)}>✕</button>`}
    </div>
    <ul>${inOrder(todos).map((todo) => html`<${Todo} key=${todo.id} store=${store} album=${album} todo=${todo} locked=${locked} />`)}</ul>
    ${!locked && html`<${Adder} label="New to-do" button="Add"
      add=${(/** @type {Row} */ { text }) => store.create('todos', { list_id: list.id, title: text, position: Date.now() })} />`}
    <footer>
      <ul>${members.map((member) => html`<li key=${member.id}>
        Shared with ${member.user_id}, who can ${member.role === 'writer' ? 'edit' : 'read'}
        ${(owns || member.user_id === user) && html`<button class="remove" aria-label="Remove ${member.user_id}" onClick=${() => store.remove('members', member.id)}>✕</button>`}
      </li>`)}</ul>
      ${owns && html`<${Adder} label="Share with" button="Share" add=${share}>
        <select name="role" aria-label="Role"><option value="writer">can edit</option><option value="reader">can read</option></select>
      <//>`}
    </footer>
  </section>`
}

/** @param {import('suika-watermelon').SyncStatus} status */
const describe = ({ state, error }) => (error ? `Cannot sync, trying again: ${error.message}` : state === 'syncing' ? 'Syncing…' : 'Synced')

/** @param {{sync: Sync, change: HeldChange}} props */
const Refused = ({ sync, change }) => html`<section class="row" role="alert">
  <span>Not saved: ${change.message}</span>
  <button onClick=${() => sync.discard(change)}>Undo</button>
</section>`

/** @param {{store: Store, user: string, rows: Record<string, Row[]>, photos: Album['photos'], online: boolean, sync: Sync, held: HeldChange[], setOnline: (online: boolean) => void}} props */
export const app = ({ store, user, rows, photos, online, sync, held, setOnline }) => html`
  <header>
    <h1>${user}’s lists</h1>
    <label class="row"><input type="checkbox" role="switch" checked=${online}
      onChange=${(/** @type {Input} */ event) => setOnline(event.currentTarget.checked)} />Online</label>
  </header>
  <p role="status">${online ? describe(sync.status) : 'Offline: changes wait in this window'}</p>
  ${held.map((change) => html`<${Refused} key=${change.id} sync=${sync} change=${change} />`)}
  <${Adder} label="New list" button="Create" add=${(/** @type {Row} */ { text }) => store.create('lists', { name: text, position: Date.now() })} />
  ${rows.lists.length === 0 && html`<section>No lists yet. Create one, or have someone share one with ${user}.</section>`}
  ${inOrder(rows.lists).map((list) => html`<${List} key=${list.id} store=${store} album=${{ sync, photos }} user=${user} list=${list}
    todos=${rows.todos.filter((todo) => todo.list_id === list.id)} members=${rows.members.filter((member) => member.list_id === list.id)} />`)}`
