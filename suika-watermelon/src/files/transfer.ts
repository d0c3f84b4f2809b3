// Moves one file, a piece at a time and from where an earlier try stopped.
import type { Copy } from '../database/state'
import { SyncError, badAnswer } from '../errors'
import { refusalOf } from '../server/http'
import type { Session } from '../sync/session'
import type { FileStorage } from '../types'

const PIECE_BYTES = 1 << 20
const MIN_PIECE_BYTES = 16 << 10
const MAX_SETBACKS = 5
const LASTING = ['forbidden', 'too_large', 'conflict', 'not_found', 'bad_request']

export const routeOf = ({ table, id, name }: Pick<Copy, 'table' | 'id' | 'name'>): string => ['/files', ...[table, id, name].map(encodeURIComponent)].join('/')

/** Negative if the answer has none. */
const numberIn = ({ headers }: Response, name: string): number => Number(headers.get(name) ?? -1)

const tell = ({ options }: Session, { table, id, name }: Copy, upload: boolean, done: number, total: number): void =>
  options.onFileProgress?.({ table, id, name, upload, done, total })

const isLasting = (error: unknown): error is SyncError => error instanceof SyncError && LASTING.includes(error.code)

const refused = (copy: Copy, { code, message }: SyncError): Copy => ({ ...copy, refusal: { code, message: `its file ${copy.name} was not uploaded: ${message}` } })

/** The uploads of one pass. What fails in one of them holds up no other. */
export class Uploads {
  private pieceBytes = PIECE_BYTES
  private readonly failures: unknown[] = []

  constructor(private readonly session: Session, private readonly storage: FileStorage) {}

  /**
   * Makes sure that the server has a copy, and returns how that then stands. It is unchanged while the server's record does not name it.
   * It throws only if the server cannot be asked.
   */
  async settle(copy: Copy): Promise<Copy> {
    const { session } = this, cursor = await session.local.cursor() ?? 0
    const [answer, body] = await session.server.file(session, { route: routeOf(copy), method: 'HEAD' })
    const [receipt, offset] = [numberIn(answer, 'upload-receipt'), numberIn(answer, 'upload-offset')]
    if (answer.status === 200 && receipt >= 0) return { ...copy, state: cursor >= receipt ? 'stored' : 'unconfirmed', refusal: undefined }
    // The answer to a HEAD has no body to say why.
    if (answer.status === 400 || answer.status === 403) return refused(copy, new SyncError('bad_request', `its URL was answered with ${answer.status}`))
    if (answer.status === 500) this.failures.push(refusalOf(answer, body))
    else if (answer.status !== 404) throw refusalOf(answer, body)
    if (offset < 0) return copy
    try {
      await this.upload(copy, offset)
      return { ...copy, state: 'unconfirmed', refusal: undefined }
    } catch (error) {
      if (isLasting(error)) return refused(copy, error)
      this.failures.push(error)
      return copy
    }
  }

  throwIfAnyFailed(): void {
    for (const error of this.failures) throw error
  }

  private async upload(copy: Copy, from: number): Promise<void> {
    const { session, storage } = this, size = await storage.size(copy.key)
    if (size === null) throw new SyncError('not_found', 'its copy on this device is gone')
    for (let offset = from < size ? from : 0, setbacks = 0; setbacks < MAX_SETBACKS;) {
      const end = Math.min(size, offset + this.pieceBytes)
      const headers = { 'content-type': copy.type, ...size > 0 && { 'content-range': `bytes ${offset}-${end - 1}/${size}` } }
      const [answer, body] = await session.server.file(session, { route: routeOf(copy), method: 'PUT', headers, bytes: await storage.read(copy.key, offset, end) })
      // The server's own 413 is JSON, and is about the whole file.
      if (answer.status === 413 && end - offset > MIN_PIECE_BYTES && !answer.headers.get('content-type')?.includes('json')) {
        this.pieceBytes = Math.floor((end - offset) / 2)
        continue
      }
      const reached = numberIn(answer, 'upload-offset')
      if (!(reached >= 0 && reached <= size) || (answer.status === 200) !== (reached === size)) throw refusalOf(answer, body)
      tell(session, copy, true, reached, size)
      if (reached === size) return
      if (reached <= offset) setbacks++
      offset = reached
    }
    throw new SyncError('unavailable', 'the server keeps losing the pieces of a file')
  }
}

/** Completes a partial copy, and returns it with its type. */
export async function download(session: Session, storage: FileStorage, copy: Copy): Promise<Copy> {
  // The last byte is asked for again if all are there, since the answer also has the type.
  for (let had = await storage.size(copy.key) ?? 0; ;) {
    const from = Math.max(0, had - 1), request = { route: routeOf(copy), method: 'GET', expectedBytes: PIECE_BYTES } as const
    const [answer, body] = await session.server.file(session, { ...request, headers: { range: `bytes=${from}-${had + PIECE_BYTES - 1}` } })
    const total = Number(answer.headers.get('content-range')?.split('/')[1] ?? body.length)
    if (answer.status === 416 && total === 0) {
      await storage.append(copy.key, new Uint8Array())
      return { ...copy, state: 'unconfirmed' }
    }
    if (!answer.ok) throw refusalOf(answer, body)
    // A captive portal's page must not become the photo.
    const fresh = body.subarray(answer.status === 206 ? had - from : had)
    if (numberIn(answer, 'upload-receipt') < 0 || (fresh.length === 0 && had < total)) throw badAnswer('it is not a piece of the file')
    await storage.append(copy.key, fresh)
    had += fresh.length
    tell(session, copy, false, had, total)
    if (had >= total) return { ...copy, type: answer.headers.get('content-type') ?? copy.type, state: 'unconfirmed' }
  }
}
