// Opens the database, draws it whenever it changes, and syncs it while the switch is on.
import { render } from 'htm/preact'
import { browserFileStorage, createSync } from 'suika-watermelon'
import { TABLES, open } from './database.js'
import { app } from './views.js'

const user = new URLSearchParams(location.search).get('user') || 'alice'

/** @type {() => Promise<{url: string, token: string}>} */
const logIn = async () => (await fetch(`login?${new URLSearchParams({ user })}`)).json()

const store = await open(user)
let login = await logIn()
let online = true

const sync = createSync({
  database: store.database,
  url: login.url,
  fileStorage: browserFileStorage(`${store.dbName}-files`),
  async token({ refused }) {
    if (refused) login = await logIn()
    return login.token
  },
})

/** By its name, the URL of each photo that this window has. @type {Map<string, string | null>} */
const photos = new Map()

/** A photo whose bytes have not arrived is tried again at the next drawing, and its upload causes one. @param {import('./database.js').Row} todo */
async function openPhoto({ id, photo }) {
  const url = await sync.files.open({ table: 'todos', id, column: 'photo' }).catch(() => null)
  if (url === null || photos.has(photo)) return
  photos.set(photo, url)
  draw()
}

async function draw() {
  const rows = Object.fromEntries(await Promise.all(TABLES.map(async (table) => [table, await store.all(table)])))
  const named = new Set(rows.todos.map((/** @type {import('./database.js').Row} */ { photo }) => photo))
  for (const name of photos.keys()) if (!named.has(name)) photos.delete(name)
  rows.todos.filter((/** @type {import('./database.js').Row} */ { photo }) => photo && !photos.has(photo)).forEach(openPhoto)
  const held = await sync.held()
  render(app({ store, user, rows, photos, online, sync, held, setOnline }), document.body)
}

/** @param {boolean} on */
function setOnline(on) {
  online = on
  if (online) sync.start()
  else sync.stop()
  draw()
}

store.database.withChangesForTables(TABLES).subscribe(draw)
sync.subscribe(draw)
setOnline(true)
