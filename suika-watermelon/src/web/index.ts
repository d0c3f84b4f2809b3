import type { AppSchema, Database, Model } from '@nozbe/watermelondb'
import type { SchemaMigrations } from '@nozbe/watermelondb/Schema/migrations/index.js'
import { SyncError } from '../errors'
import { browserFileStorage } from '../files/browser'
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
  const tab = new Tab(name, layoutOf(schemas)), database = new SharedDatabase(new Adapter(name, schemas, tab), modelClasses, tab)
  await tab.open()
  return { database, fileStorage: browserFileStorage(`suika ${name}`) }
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
