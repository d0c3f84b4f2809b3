import { DISK_FULL, SyncError } from '../errors'
import type { FileStorage } from '../types'

const PIECES = 'pieces'

/** A blob's URL has the app's own origin, so a type that can run scripts must not reach it. */
const PASSIVE = /^(image\/(png|jpeg|gif|webp|avif|heic)|(audio|video)\/[\w.-]+|application\/pdf|text\/plain)(;[^,]*)?$/i

function explained(error: DOMException | null): Error {
  if (!error || error.name === 'AbortError') return new SyncError('interrupted', 'the browser froze this tab while it stored or read a file')
  return error.name === 'QuotaExceededError' ? new SyncError('storage', DISK_FULL, { cause: error }) : error
}

const result = <T>(request: IDBRequest<T>): Promise<T> => new Promise((resolve, reject) => {
  request.onsuccess = () => resolve(request.result)
  request.onerror = () => reject(explained(request.error))
})

const rangeOf = (key: string): IDBKeyRange => IDBKeyRange.bound([key, 0], [key, Infinity])

/**
 * A piece is kept under its file's key, its number and where it ends, so that a size needs no bytes.
 * It is no Blob, which Safari's private tabs refuse. The first release stored those, without their ends.
 */
async function piecesOf(store: IDBObjectStore, key: string): Promise<{ at: IDBValidKey, start: number, end: number }[]> {
  const pieces = []
  let end = 0
  for (const at of await result(store.getAllKeys(rangeOf(key)))) {
    const start = end
    end = (at as number[])[2] ?? start + (await result(store.get(at)) as Blob).size
    pieces.push({ at, start, end })
  }
  return pieces
}

/** Keeps files in an IndexedDB database of this name. Give each WatermelonDB database its own. */
export const browserFileStorage = (name: string): FileStorage => indexedFiles(name)

export function indexedFiles(name: string): FileStorage & { revokeUrls(): void } {
  let opened: Promise<IDBDatabase> | undefined
  const urls = new Map<string, string>()

  /** A connection that fails, or that the browser closes, is opened anew at the next use. */
  async function open(): Promise<IDBDatabase> {
    try {
      const request = indexedDB.open(name, 1)
      request.onupgradeneeded = () => request.result.createObjectStore(PIECES)
      const database = await result(request)
      database.onclose = () => { opened = undefined }
      return database
    } catch (error) {
      void Promise.resolve().then(() => { opened = undefined })
      throw error
    }
  }

  /** A frozen tab would keep its transaction open, and other tabs waiting. */
  async function begin(mode: IDBTransactionMode): Promise<IDBTransaction> {
    const transaction = (await (opened ??= open())).transaction(PIECES, mode, { durability: 'strict' }), abort = (): void => transaction.abort()
    if (typeof document === 'object') {
      document.addEventListener('freeze', abort)
      for (const end of ['complete', 'abort']) transaction.addEventListener(end, () => document.removeEventListener('freeze', abort))
    }
    return transaction
  }

  const reading = async (): Promise<IDBObjectStore> => (await begin('readonly')).objectStore(PIECES)

  async function change(work: (pieces: IDBObjectStore) => unknown): Promise<void> {
    const transaction = await begin('readwrite')
    await Promise.all([work(transaction.objectStore(PIECES)), new Promise((resolve, reject) => {
      transaction.oncomplete = resolve
      transaction.onabort = () => reject(explained(transaction.error))
    })])
  }

  async function slice(key: string, from: number, to: number, type = ''): Promise<Blob> {
    const store = await reading(), pieces = await piecesOf(store, key), wanted = pieces.filter(({ start, end }) => start < to && end > from)
    if (pieces.length === 0) throw new Error('the file is not in this browser')
    const parts = await Promise.all(wanted.map(({ at }) => result(store.get(at)) as Promise<BlobPart>)), start = wanted[0]?.start ?? 0
    return new Blob(parts).slice(from - start, to - start, type)
  }

  function revoke(key: string): void {
    URL.revokeObjectURL(urls.get(key) ?? '')
    urls.delete(key)
  }

  const revokeUrls = (): void => [...urls.keys()].forEach(revoke)

  return {
    revokeUrls,
    size: async (key) => (await piecesOf(await reading(), key)).pop()?.end ?? null,
    read: async (key, from, to) => new Uint8Array(await (await slice(key, from, to)).arrayBuffer()),
    append: (key, bytes) => change(async (store) => {
      const pieces = await piecesOf(store, key)
      // A copy, since a view would be stored with its whole buffer.
      store.add(new Uint8Array(bytes).buffer, [key, pieces.length, (pieces.pop()?.end ?? 0) + bytes.length])
    }),
    async uri(key, type) {
      const url = urls.get(key) ?? URL.createObjectURL(await slice(key, 0, Number.MAX_SAFE_INTEGER, PASSIVE.test(type) ? type : 'application/octet-stream'))
      urls.set(key, url)
      return url
    },
    remove: (key) => change((pieces) => [revoke(key), pieces.delete(rangeOf(key))]),
    clear: () => change((pieces) => [revokeUrls(), pieces.clear()]),
  }
}
