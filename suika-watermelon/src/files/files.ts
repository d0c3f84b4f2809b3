// The files of records. Transfers run beside syncs and hold none up.
import { keyOf } from '../database/watermelon'
import type { Row } from '../database/watermelon'
import { SyncError, asSyncError } from '../errors'
import type { Session } from '../sync/session'
import type { FileColumn, FileSource, FileStorage, Files, HeldChange } from '../types'
import { changeCopies, loadCopies, randomName, updateCopy } from './copies'
import type { Copy } from './copies'
import { download, routeOf, settle } from './transfer'

const COPIED_AT_ONCE = 4 << 20
const MEDIA_TYPE = /^(?=.{1,255}$)[\w!#$&^.+-]+\/[\w!#$&^.+-]+( *;[ -~]*)?$/
const UNKNOWN_TYPE = 'application/octet-stream'

/** The keys of the copies that are being attached, whose records do not name them yet. */
const attaching = new Set<string>()

const failure = (error: unknown): never => { throw asSyncError(error, 'internal', 'a file failed on this device') }

async function nameIn({ local }: Session, { table, id, column }: FileColumn): Promise<string | null> {
  const [row] = await local.find(table, [id])
  if (!row) throw new SyncError('not_found', `there is no record ${table}/${id}`)
  if (!local.columns(table).includes(column)) throw new SyncError('bad_request', `${table} has no column ${column}`)
  const name = row.values[column]
  return typeof name === 'string' && name !== '' ? name : null
}

const findCopy = async ({ local }: Session, { table, id }: FileColumn, name: string): Promise<Copy | undefined> =>
  (await loadCopies(local)).find((copy) => copy.table === table && copy.id === id && copy.name === name)

/** An unsent copy stays while an edit that may yet be discarded hides its name. */
async function unnamedAmong({ local }: Session, copies: readonly Copy[]): Promise<Copy[]> {
  const rows = new Map<string, Row>()
  const tables = local.tables.filter((table) => copies.some((copy) => copy.table === table))
  for (const table of tables) {
    const ids = [...new Set(copies.filter((copy) => copy.table === table).map(({ id }) => id))]
    for (const row of [...await local.find(table, ids), ...await local.deleted(table)]) rows.set(row.key, row)
  }
  return copies.filter(({ table, id, name, state }) => {
    const row = rows.get(keyOf(table, id))
    return tables.includes(table) && !(row && (Object.values(row.values).includes(name) || (state === 'unsent' && row.status !== 'synced')))
  })
}

/** The copies of a table that is no longer synced wait for it to return. */
const syncedCopies = async ({ local, tables }: Session): Promise<Copy[]> => (await loadCopies(local)).filter(({ table }) => tables.includes(table))

export async function unsentFiles(session: Session): Promise<HeldChange[]> {
  return (await syncedCopies(session)).filter(({ state }) => state === 'unsent')
    .map(({ table, id, name, refusal }) => ({ table, id, ...refusal ?? { code: 'not_uploaded', message: `its file ${name} is not uploaded yet` } }))
}

export class FileClient implements Files {
  private uploading: Promise<unknown> = Promise.resolve()
  private nextUpload: Promise<void> | undefined
  private hasTriedRefused = false
  private readonly attaches = new Set<Promise<string>>()
  private readonly opening = new Map<string, Promise<string>>()

  constructor(private readonly begin: () => Promise<Session>, private readonly given: FileStorage | undefined) {}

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
    const [storage, session] = [this.storage, await this.begin()], { local } = session
    if (!MEDIA_TYPE.test(type)) throw new TypeError('type must be a media type, such as image/jpeg')
    await nameIn(session, where)
    if (!session.tables.includes(where.table)) throw new SyncError('bad_request', `${where.table} is not synced, so it can have no file`)
    if (/^\.\.?$/.test(where.id)) throw new SyncError('bad_request', `a URL cannot hold the id "${where.id}", so its record can have no file`)
    const name = randomName(), copy: Copy = { table: where.table, id: where.id, name, key: name, type, state: 'partial' }
    attaching.add(name)
    try {
      // Listed first, so that whatever a crash leaves is found and removed.
      await changeCopies(local, (copies) => [...copies, copy])
      if ('size' in data) {
        for (let from = 0; from === 0 || from < data.size; from += COPIED_AT_ONCE) await storage.append(name, new Uint8Array(await data.slice(from, from + COPIED_AT_ONCE).arrayBuffer()))
      } else {
        await storage.append(name, data)
      }
      await updateCopy(local, { ...copy, state: 'unsent' })
      await local.edit(where, name)
      return name
    } catch (error) {
      return failure(error)
    } finally {
      attaching.delete(name)
    }
  }

  async open(where: FileColumn): Promise<string | null> {
    const [storage, session] = [this.storage, await this.begin()], name = await nameIn(session, where)
    if (name === null) return null
    const route = routeOf({ ...where, name })
    const opened = this.opening.get(route) ?? this.fetch(session, storage, where, name).catch(failure).finally(() => this.opening.delete(route))
    this.opening.set(route, opened)
    return opened
  }

  private async fetch(session: Session, storage: FileStorage, where: FileColumn, name: string): Promise<string> {
    const known = await findCopy(session, where, name)
    let copy: Copy = known ?? { table: where.table, id: where.id, name, key: randomName(), type: UNKNOWN_TYPE, state: 'partial' }
    if (!known) await changeCopies(session.local, (copies) => [...copies, copy])
    if (copy.state === 'partial' || await storage.size(copy.key) === null) {
      await updateCopy(session.local, { ...copy, state: 'partial' })
      copy = await download(session, storage, copy)
      await updateCopy(session.local, copy)
      if (!await findCopy(session, where, name)) {
        await storage.remove(copy.key)
        throw new SyncError('not_found', `the record no longer names the file ${name}`)
      }
    }
    return storage.uri(copy.key, copy.type)
  }

  async source(where: FileColumn): Promise<FileSource | null> {
    const session = await this.begin(), name = await nameIn(session, where)
    if (name === null) return null
    const copy = await findCopy(session, where, name)
    return copy && copy.state !== 'partial' ? { uri: await this.storage.uri(copy.key, copy.type), headers: {} } : session.server.source(session, routeOf({ ...where, name }))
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
      .then(([session]) => this.pass(session, storage)).catch(failure)
    this.uploading = pass.catch(() => {})
    return pass
  }

  private async pass(session: Session, storage: FileStorage): Promise<void> {
    const { local } = session, refusedToo = !this.hasTriedRefused
    const settled = (await loadCopies(local)).filter(({ key }) => !attaching.has(key))
    const gone = new Set((await local.read(() => unnamedAmong(session, settled))).map(({ key }) => key))
    for (const key of gone) await storage.remove(key)
    await changeCopies(local, (copies) => copies.filter(({ key }) => !gone.has(key)))
    for (const copy of await syncedCopies(session)) {
      if ((copy.state === 'unsent' || copy.state === 'unconfirmed') && (refusedToo || !copy.refusal || copy.refusal.code === 'not_found')) {
        await updateCopy(local, await settle(session, storage, copy))
      }
    }
    if (refusedToo) this.hasTriedRefused = true
  }

  /** Settles when nothing is writing to the storage. */
  async idle(): Promise<void> {
    await Promise.all([this.uploading, ...this.opening.values(), ...this.attaches].map((work) => work.catch(() => {})))
  }
}
