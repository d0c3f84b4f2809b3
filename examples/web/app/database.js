// WatermelonDB on IndexedDB, from the schema file that the server reads too.
import { Database, Model, appSchema, tableSchema } from '@nozbe/watermelondb'
import LokiJSAdapter from '@nozbe/watermelondb/adapters/lokijs'
import { addColumns, schemaMigrations } from '@nozbe/watermelondb/Schema/migrations'
import schema from '../schema.json'

/** @typedef {Record<string, any>} Row */

export const TABLES = schema.tables.map(({ name }) => name)

/**
 * Each window is a device: it takes the first of the user's databases that no other window has open.
 * @type {(user: string, slot?: number) => Promise<string>}
 */
const freeName = (user, slot = 1) => new Promise((resolve) => {
  const name = `todos-${user}-${slot}`
  navigator.locks.request(name, { ifAvailable: true }, (lock) => {
    resolve(lock ? name : freeName(user, slot + 1))
    return lock && new Promise(() => {})
  })
})

/** @param {string} user */
export async function open(user) {
  const tables = schema.tables.map(({ name, columns }) => tableSchema({ name, columns: /** @type {any} */ (columns) }))
  const dbName = await freeName(user)
  const photos = { toVersion: 2, steps: [addColumns({ table: 'todos', columns: [{ name: 'photo', type: 'string', isOptional: true }] })] }
  const adapter = new LokiJSAdapter({
    dbName, schema: appSchema({ version: schema.version, tables }), migrations: schemaMigrations({ migrations: [photos] }),
    useWebWorker: false, useIncrementalIndexedDB: true,
  })
  const database = new Database({ adapter, modelClasses: TABLES.map((name) => class extends Model { static table = name }) })
  /** @type {(values: Row) => (record: Model) => void} */
  const set = (values) => (record) => Object.entries(values).forEach(([column, value]) => record._setRaw(column, value))
  return {
    database,
    dbName,
    /** @type {(table: string) => Promise<Row[]>} */
    all: async (table) => (await database.get(table).query().fetch()).map((record) => ({ ...record._raw })),
    /** @type {(table: string, values: Row) => Promise<unknown>} */
    create: (table, values) => database.write(() => database.get(table).create(set(values))),
    /** @type {(table: string, id: string, values: Row) => Promise<unknown>} */
    update: (table, id, values) => database.write(async () => (await database.get(table).find(id)).update(set(values))),
    /** @type {(table: string, id: string) => Promise<unknown>} */
    remove: (table, id) => database.write(async () => (await database.get(table).find(id)).markAsDeleted()),
  }
}
