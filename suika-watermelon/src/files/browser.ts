import type { FileStorage } from '../types'

const PIECES = 'pieces'

/** A blob's URL has the app's own origin, so a type that can run scripts must not reach it. */
const PASSIVE = /^(image\/(png|jpeg|gif|webp|avif|heic)|(audio|video)\/[\w.-]+|application\/pdf|text\/plain)(;[^,]*)?$/i

const result = <T>(request: IDBRequest<T>): Promise<T> => new Promise((resolve, reject) => {
  request.onsuccess = () => resolve(request.result)
  request.onerror = () => reject(request.error ?? new Error('IndexedDB failed'))
})

/** Keeps files in an IndexedDB database of this name. Give each WatermelonDB database its own. */
export function browserFileStorage(name: string): FileStorage {
  let opened: Promise<IDBDatabase> | undefined
  const urls = new Map<string, string>()
  const piecesOf = (key: string): IDBKeyRange => IDBKeyRange.bound([key, 0], [key, Infinity])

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

  async function whole(key: string, type = ''): Promise<Blob | null> {
    const pieces = await result((await (opened ??= open())).transaction(PIECES).objectStore(PIECES).getAll(piecesOf(key))) as Blob[]
    return pieces.length === 0 ? null : new Blob(pieces, { type })
  }

  async function change(work: (pieces: IDBObjectStore) => unknown): Promise<void> {
    const transaction = (await (opened ??= open())).transaction(PIECES, 'readwrite', { durability: 'strict' })
    work(transaction.objectStore(PIECES))
    await new Promise((resolve, reject) => {
      transaction.oncomplete = resolve
      transaction.onabort = () => reject(transaction.error ?? new Error('IndexedDB failed'))
    })
  }

  async function existing(key: string, type?: string): Promise<Blob> {
    const blob = await whole(key, type)
    if (!blob) throw new Error('the file is not in this browser')
    return blob
  }

  function revoke(key: string): void {
    URL.revokeObjectURL(urls.get(key) ?? '')
    urls.delete(key)
  }

  return {
    size: async (key) => (await whole(key))?.size ?? null,
    read: async (key, from, to) => new Uint8Array(await (await existing(key)).slice(from, to).arrayBuffer()),
    append: (key, bytes) => change((pieces) => {
      const count = pieces.count(piecesOf(key))
      count.onsuccess = () => pieces.add(new Blob([bytes as BlobPart]), [key, count.result])
    }),
    async uri(key, type) {
      const url = urls.get(key) ?? URL.createObjectURL(await existing(key, PASSIVE.test(type) ? type : 'application/octet-stream'))
      urls.set(key, url)
      return url
    },
    remove: (key) => change((pieces) => [revoke(key), pieces.delete(piecesOf(key))]),
    clear: () => change((pieces) => [[...urls.keys()].forEach(revoke), pieces.clear()]),
  }
}
