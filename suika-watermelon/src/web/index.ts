import type { AppSchema, Database, Model } from '@nozbe/watermelondb'
import type { SchemaMigrations } from '@nozbe/watermelondb/Schema/migrations/index.js'
import { SyncError, failureOf } from '../errors'
import { indexedFiles } from '../files/browser'
import type { FileStorage } from '../types'
import { Adapter } from './adapter'
import { SharedDatabase } from './database'
import { layoutOf, readSchema } from './schema'
import type { SchemaFile, Schemas } from './schema'
import { Tab } from './tab'

export type { SchemaFile }

export interface DatabaseOptions {
  /** The tabs of one origin that give the same name share the database. */
  name: string
  schema: AppSchema | SchemaFile
  /** For a schema file, the default is what its `addedIn` keys say. */
  migrations?: SchemaMigrations
  modelClasses: (typeof Model)[]
}

export interface OpenedDatabase {
  readonly database: Database
  /** For `createSync`. */
  readonly fileStorage: FileStorage
}

/** It outlives this module, which a hot reload may run again. */
const OPENED = Symbol.for('suika.databases')
const page = globalThis as { [OPENED]?: Map<string, Promise<OpenedDatabase>> }

async function open(name: string, schemas: Schemas, modelClasses: (typeof Model)[]): Promise<OpenedDatabase> {
  if (typeof document !== 'object' || typeof navigator.storage?.getDirectory !== 'function' || !navigator.locks) {
    throw new SyncError('storage', 'there is no private file system (OPFS) here to keep the database in. It needs a current browser, and a page from https or localhost')
  }
  // Not awaited, since a browser may ask its user.
  void navigator.storage.persist?.().catch(() => {})
  // Every tab loads it now, since it may have to take the file over offline, or after a deploy.
  const script = new Blob([(await import('worker-text')).default], { type: 'text/javascript' })
  const tab = new Tab(name, layoutOf(schemas), script), files = indexedFiles(`suika ${name}`)
  tab.join(({ kind }) => { if (kind === 'stop') files.revokeUrls() })
  try {
    const database = new SharedDatabase(new Adapter(name, schemas, tab), modelClasses, tab)
    await tab.open()
    return { database, fileStorage: files }
  } catch (error) {
    tab.link.fail(failureOf(error as Error))
    throw error
  }
}

/** Opens a WatermelonDB database that is kept in SQLite, on the browser's disk, and shared by all tabs. */
export async function openDatabase({ name, schema, migrations, modelClasses }: DatabaseOptions): Promise<OpenedDatabase> {
  if (typeof name !== 'string' || name === '') throw new TypeError('name must be a string that is not empty')
  if (!Array.isArray(modelClasses)) throw new TypeError("modelClasses must be the list of the app's Model classes")
  const schemas = readSchema(schema, migrations), key = `${schemas.schema.version} ${name}`, all = page[OPENED] ??= new Map<string, Promise<OpenedDatabase>>()
  const opened = all.get(key) ?? open(name, schemas, modelClasses)
  all.set(key, opened)
  opened.catch(() => all.delete(key))
  return opened
}
