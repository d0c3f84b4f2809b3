// The files of records. Transfers run beside syncs and hold none up.
import type { Database } from '@nozbe/watermelondb'
import { saveLoki } from '../database/loki'
import type { Copy } from '../database/state'
import { tabsOf } from '../database/tabs'
import type { Row } from '../database/watermelon'
import { SyncError, asSyncError } from '../errors'
import { randomId } from '../random'
import type { Session } from '../sync/session'
import type { FileColumn, FileSource, FileStorage, Files, HeldChange } from '../types'
import { STORING, addForCopiedNames, copyOf, setCopy, sweep, syncedCopies, unsentFiles, updateCopy } from './copies'
import { Slots } from './slots'
import { Uploads, download, routeOf } from './transfer'

const COPIED_AT_ONCE = 4 << 20
const MEDIA_TYPE = /^(?=.{1,255}$)[\w!#$&^.+-]+\/[\w!#$&^.+-]+( *;[ -~]*)?$/
const UNKNOWN_TYPE = 'application/octet-stream'

/** What the clients of one database share. The downloads are by route. */
const sharing = new WeakMap<Database, { readonly slots: Slots, readonly downloads: Map<string, Promise<Copy>> }>()

const failure = (error: unknown): never => { throw asSyncError(error, 'internal', 'a file failed on this device') }

async function requireRow({ local }: Session, { table, id, column }: FileColumn): Promise<Row> {
  const row = await local.live({ table, id })
  if (!row) throw new SyncError('not_found', `there is no record ${table}/${id}`)
  if (!local.columns(table).includes(column)) throw new SyncError('bad_request', `${table} has no column ${column}`)
  return row
}

/** An item of destroyed work names its own files, and so does the newest about a record that is gone. */
async function nameIn(session: Session, where: FileColumn): Promise<string | null> {
  const { state, local } = session, { table, id, column } = where
  if (where.files) return where.files[column] ?? null
  const item = [...state.destroyed.values(), ...state.pending.values()].reverse().find((each) => each.table === table && each.id === id && column in each.files)
  if (item && !await local.live(where)) return item.files[column] ?? null
  const row = await requireRow(session, where), name = row.values[column]
  if (typeof name !== 'string' || name === '') return null
  if (!copyOf(state, where, name)) addForCopiedNames(session, [row])
  return name
}

async function storeBytes({ local }: Session, storage: FileStorage, key: string, data: Blob | Uint8Array): Promise<void> {
  try {
    if ('size' in data) {
      for (let from = 0; from === 0 || from < data.size; from += COPIED_AT_ONCE) await storage.append(key, new Uint8Array(await data.slice(from, from + COPIED_AT_ONCE).arrayBuffer()))
    } else {
      await storage.append(key, data)
    }
    local.requireCurrent()
    const [given, kept] = ['size' in data ? data.size : data.byteLength, await storage.size(key)]
    if (kept !== given) throw new Error(`fileStorage was given ${given} bytes, and has kept ${kept ?? 'none'}`)
  } catch (error) {
    // While this tab was frozen, another may have removed the entry by which a sweep would find them.
    await storage.remove(key).catch(() => {})
    throw error
  }
}

export class FileClient implements Files {
  private uploading: Promise<unknown> = Promise.resolve()
  private nextUpload: Promise<void> | undefined
  private hasTriedRefused = false
  private readonly attaches = new Set<Promise<string>>()
  private readonly shared

  constructor(private readonly database: Database, private readonly begin: () => Promise<Session>, private readonly given: FileStorage | undefined) {
    this.shared = sharing.get(database) ?? { slots: new Slots(), downloads: new Map<string, Promise<Copy>>() }
    sharing.set(database, this.shared)
  }

  private get storage(): FileStorage {
    if (!this.given) throw new TypeError('files need the option fileStorage')
    return this.given
  }

  async attach(where: FileColumn, data: Blob | Uint8Array, type?: string): Promise<string> {
    const attached = this.store(where, data, type ?? ('type' in data && data.type !== '' ? data.type : UNKNOWN_TYPE))
    this.attaches.add(attached)
    return attached.finally(() => this.attaches.delete(attached))
  }

  private async store(where: FileColumn, data: Blob | Uint8Array, type: string): Promise<string> {
    const [storage, session] = [this.storage, await this.begin()], { local, state } = session, { table, id, column } = where
    if (!MEDIA_TYPE.test(type)) throw new TypeError('type must be a media type, such as image/jpeg')
    await requireRow(session, where)
    if (!session.tables.includes(table)) throw new SyncError('bad_request', `${table} is not synced, so it can have no file`)
    if (!session.mayHoldFile(table, column)) throw new SyncError('bad_request', `${table}.${column} is no file column; give it "file": true in the server's schema`)
    if (/^\.\.?$/.test(id)) throw new SyncError('bad_request', `a URL cannot hold the id "${id}", so its record can have no file`)
    const name = randomId(), copy: Copy = { table, id, name, key: name, type, state: 'partial' }
    return local.tabs.inTurn(STORING + name, async () => {
      // Listed first, so that whatever a crash leaves is found and removed.
      setCopy(state, copy)
      await state.save()
      await storeBytes(session, storage, name, data)
      await updateCopy(state, copy, { ...copy, state: 'unsent' })
      await requireRow(session, where)
      await local.edit(where, name)
      await saveLoki(local.database)
      return name
    }).catch(failure)
  }

  private async isWhole(copy: Copy | undefined): Promise<boolean> {
    return copy !== undefined && copy.state !== 'partial' && await this.storage.size(copy.key) !== null
  }

  async open(where: FileColumn): Promise<string | null> {
    const [storage, session] = [this.storage, await this.begin()], name = await nameIn(session, where)
    if (name === null) return null
    const route = routeOf({ ...where, name }), { downloads } = this.shared
    const opened = downloads.get(route) ?? session.local.tabs.inTurn(STORING + route, () => this.fetch(session, where, name), session.signal).finally(() => downloads.delete(route))
    downloads.set(route, opened)
    return opened.then(({ key, type }) => storage.uri(key, type)).catch(failure)
  }

  private async fetch(session: Session, { table, id }: FileColumn, name: string): Promise<Copy> {
    const { state } = session
    await state.catchUp()
    const known = copyOf(state, { table, id }, name)
    if (known && await this.isWhole(known)) return known
    // It stays as it is, since its bytes may only be out of reach.
    if (known?.state === 'unsent' || known?.state === 'kept') throw new SyncError('not_found', `the file ${name} is not uploaded, and its copy on this device is gone`)
    const partial: Copy = known?.state === 'partial' ? known : { table, id, name, key: randomId(), type: UNKNOWN_TYPE, state: 'partial' }
    setCopy(state, partial)
    await state.save()
    const whole = await this.shared.slots.run(() => download(session, this.storage, partial))
    if (await updateCopy(state, partial, whole)) return whole
    await this.storage.remove(whole.key)
    throw new SyncError('not_found', `the record no longer names the file ${name}`)
  }

  async source(where: FileColumn): Promise<FileSource | null> {
    const session = await this.begin(), name = await nameIn(session, where)
    if (name === null) return null
    const copy = copyOf(session.state, where, name)
    return copy && await this.isWhole(copy) ? { uri: await this.storage.uri(copy.key, copy.type), headers: {} } : session.server.source(session, routeOf({ ...where, name }))
  }

  async unsent(): Promise<HeldChange[]> {
    return unsentFiles(await this.begin())
  }

  async upload(): Promise<HeldChange[]> {
    await this.uploading
    this.hasTriedRefused = false
    await this.uploadWhatIsDue()
    return this.unsent()
  }

  /** One pass runs at a time, and one more waits for it at most. */
  uploadWhatIsDue(): Promise<void> {
    const { given: storage } = this
    if (!storage) return Promise.resolve()
    if (this.nextUpload) return this.nextUpload
    // Begun now, so that a stop before its turn cancels it too.
    const begun = this.begin()
    const pass = this.nextUpload = Promise.all([begun, this.uploading]).finally(() => { this.nextUpload = undefined })
      .then(([session]) => session.local.tabs.inTurn('uploads', () => this.pass(session, storage))).catch(failure)
    this.uploading = Promise.all([this.uploading, pass.catch(() => {})]).then(() => {})
    return pass
  }

  private async pass(session: Session, storage: FileStorage): Promise<void> {
    const refusedToo = !this.hasTriedRefused, uploads = new Uploads(session, storage)
    await sweep(session, storage)
    for (const copy of syncedCopies(session)) {
      if ((copy.state === 'unsent' || copy.state === 'unconfirmed') && (refusedToo || !copy.refusal || copy.refusal.code === 'not_found')) {
        await updateCopy(session.state, copy, await this.shared.slots.run(() => uploads.settle(copy)))
      }
    }
    if (refusedToo) this.hasTriedRefused = true
    uploads.throwIfAnyFailed()
  }

  /** Settles when nothing is writing to the storage, in any tab. */
  async idle(): Promise<void> {
    await Promise.all([this.uploading, ...this.shared.downloads.values(), ...this.attaches].map((work) => work.catch(() => {})))
    const tabs = tabsOf(this.database)
    for (const name of await tabs.running()) if (name.startsWith(STORING)) await tabs.inTurn(name, async () => {})
  }
}
