// SQLite in WebAssembly, on the origin's private file system.
import sqlite3InitModule from '@sqlite.org/sqlite-wasm'
import type { Database, SAHPoolUtil, Sqlite3Static } from '@sqlite.org/sqlite-wasm'
import wasmBase64 from '@sqlite.org/sqlite-wasm/sqlite3.wasm'
import type { Values } from '../../database/watermelon'
import type { Statement, Value } from '../messages'

/** How long the worker before this one may take to let go of the file. */
const HANDOVER_MILLIS = 30_000
/** The database, its journal while it is set up, and its write-ahead log. */
const FILES = 3
const PATH = '/database'
const TRANSIENT = -1

/** The library's own wrappers cost several times what SQLite does with a value, and end a text at its first NUL. */
type Exports = Record<
  `sqlite3_${'step' | 'reset' | 'bind_null' | 'bind_int' | 'bind_int64' | 'bind_double' | 'bind_text' | 'column_type' | 'column_double' | 'column_blob' | 'column_bytes'}`,
  (...args: (number | bigint)[]) => number>

const encoder = new TextEncoder(), decoder = new TextDecoder('utf-8', { ignoreBOM: true })

function wasmBytes(): Uint8Array {
  const { fromBase64 } = Uint8Array as { fromBase64?: (text: string) => Uint8Array }
  return fromBase64?.(wasmBase64) ?? Uint8Array.from(atob(wasmBase64), (char) => char.charCodeAt(0))
}

async function load(): Promise<Sqlite3Static> {
  const module = await WebAssembly.compile(wasmBytes() as BufferSource)
  Object.assign(globalThis, { sqlite3ApiConfig: { error() {}, warn() {}, disable: { vfs: { kvvfs: true, opfs: true, 'opfs-vfs': true, 'opfs-wl': true } } } })
  return (sqlite3InitModule as (options: object) => Promise<Sqlite3Static>)({
    instantiateWasm: (imports: WebAssembly.Imports, done: (instance: WebAssembly.Instance, module: WebAssembly.Module) => void) =>
      WebAssembly.instantiate(module, imports).then((instance) => done(instance, module)),
  })
}

/** A name may have any character and length, and a folder's may not. */
async function folderOf(name: string): Promise<string> {
  const hash = new Uint8Array(await crypto.subtle.digest('SHA-256', encoder.encode(name)), 0, 16)
  return `suika/${Array.from(hash, (byte) => byte.toString(16).padStart(2, '0')).join('')}`
}

export class Sqlite {
  private readonly c: Exports
  private db: Database
  private text = { at: 0, bytes: 0 }

  private constructor(private readonly library: Sqlite3Static, private readonly pool: SAHPoolUtil) {
    this.c = library.wasm.exports as Exports
    this.db = this.connect()
  }

  private connect(): Database {
    // This file system has no shared memory, which the log needs unless the lock is exclusive.
    return new this.pool.OpfsSAHPoolDb(PATH)
      .exec('pragma locking_mode = exclusive; pragma journal_mode = wal; pragma synchronous = full; pragma journal_size_limit = 1000000; pragma temp_store = memory')
  }

  /** Starts an empty file. That needs no free space, and leaves nothing in free pages. */
  erase(): void {
    this.db.close()
    // In this order, since SQLite discards the log of an empty database.
    for (const file of [PATH, `${PATH}-wal`]) this.pool.unlink(file)
    this.db = this.connect()
  }

  static async open(name: string): Promise<Sqlite> {
    const [library, directory] = await Promise.all([load(), folderOf(name)])
    // Without preserveOnInitFailure, a failure would delete the database.
    const options = { directory, initialCapacity: FILES, preserveOnInitFailure: true, forceReinitIfPreviouslyFailed: true }
    for (let waited = 0, pause = 10; ; waited += pause, pause = Math.min(2 * pause, 200)) {
      try {
        const pool = await library.installOpfsSAHPoolVfs(options)
        await pool.reserveMinimumCapacity(FILES)
        return new Sqlite(library, pool)
      } catch (error) {
        // The second is Safari's name for it.
        if (waited > HANDOVER_MILLIS || !['NoModificationAllowedError', 'InvalidStateError'].includes((error as Error).name)) throw error
        await new Promise((resolve) => setTimeout(resolve, pause))
      }
    }
  }

  exec(script: string): void {
    if (script !== '') this.db.exec(script)
  }

  transaction(work: () => void): void {
    this.exec('begin')
    try {
      work()
      this.exec('commit')
    } finally {
      // After some failures, SQLite has rolled back already.
      if (!this.library.capi.sqlite3_get_autocommit(this.db)) this.exec('rollback')
    }
  }

  query(sql: string, ...args: readonly Value[]): Values[] {
    return this.run([sql, [args]])
  }

  run([sql, lists]: Statement): Values[] {
    const { c, library: { capi } } = this, statement = this.db.prepare(sql), rows: Values[] = []
    try {
      const [pointer, names] = [statement.pointer ?? 0, statement.columnCount > 0 ? statement.getColumnNames() : []], { parameterCount } = statement
      for (const args of lists) {
        if (args.length !== parameterCount) throw new Error(`the statement has ${parameterCount} parameters, and got ${args.length} arguments: ${sql}`)
        args.forEach((value, i) => this.check(this.bind(pointer, i + 1, value)))
        let code: number
        while ((code = c.sqlite3_step(pointer)) === capi.SQLITE_ROW) {
          const row: Record<string, unknown> = {}
          names.forEach((name, i) => { row[name] = this.column(pointer, i) })
          rows.push(row)
        }
        this.check(code === capi.SQLITE_DONE ? c.sqlite3_reset(pointer) : code)
      }
      return rows
    } finally {
      statement.finalize()
    }
  }

  private check(code: number): void {
    if (code !== 0) this.db.checkRc(code)
  }

  private bind(statement: number, index: number, value: Value): number {
    const { c, library: { wasm } } = this
    if (value === null || value === undefined) return c.sqlite3_bind_null(statement, index)
    if (typeof value === 'boolean') return c.sqlite3_bind_int(statement, index, Number(value))
    if (typeof value === 'number') return Number.isSafeInteger(value) ? c.sqlite3_bind_int64(statement, index, BigInt(value)) : c.sqlite3_bind_double(statement, index, value)
    if (typeof value !== 'string') throw new TypeError('an argument must be a string, a number, a boolean or null')
    if (3 * value.length >= this.text.bytes) {
      const [old, bytes] = [this.text.at, 3 * value.length + 1024]
      this.text = { at: wasm.alloc(bytes), bytes }
      wasm.dealloc(old)
    }
    const { at, bytes } = this.text
    return c.sqlite3_bind_text(statement, index, at, encoder.encodeInto(value, wasm.heap8u().subarray(at, at + bytes)).written, TRANSIENT)
  }

  private column(statement: number, index: number): unknown {
    const { c, library: { capi, wasm } } = this, type = c.sqlite3_column_type(statement, index)
    if (type === capi.SQLITE_NULL) return null
    if (type === capi.SQLITE_INTEGER || type === capi.SQLITE_FLOAT) return c.sqlite3_column_double(statement, index)
    const at = c.sqlite3_column_blob(statement, index), end = at + c.sqlite3_column_bytes(statement, index)
    return type === capi.SQLITE_TEXT ? decoder.decode(wasm.heap8u().subarray(at, end)) : wasm.heap8u().slice(at, end)
  }
}
