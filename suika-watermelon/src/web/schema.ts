// From an app's schema, or Suika's schema file, to the SQL that makes and migrates its tables.
import { appSchema, tableSchema } from '@nozbe/watermelondb'
import type { AppSchema, ColumnSchema } from '@nozbe/watermelondb'
import { encodeMigrationSteps, encodeSchema } from '@nozbe/watermelondb/adapters/sqlite/encodeSchema/index.js'
import { addColumns, createTable, schemaMigrations } from '@nozbe/watermelondb/Schema/migrations/index.js'
import type { MigrationStep, SchemaMigrations } from '@nozbe/watermelondb/Schema/migrations/index.js'
import type { Layout } from './messages'

interface Named {
  readonly name: string
  readonly addedIn?: number
}

/** A list, or an object by name as `appSchema` makes it. */
type Several<T> = readonly T[] | Readonly<Record<string, T>>

/** Suika's schema file, as an import of its JSON gives it. */
export interface SchemaFile {
  readonly version: number
  readonly tables: Several<Named & { readonly columns: Several<Named & { readonly type: string }> }>
}

export interface Schemas {
  readonly schema: AppSchema
  readonly migrations: SchemaMigrations | undefined
}

const sinceOf = ({ addedIn = 1 }: Named): number => addedIn

export function readSchema(given: AppSchema | SchemaFile, migrations: SchemaMigrations | undefined): Schemas {
  if (typeof given?.tables !== 'object' || !Number.isInteger(given.version)) throw new TypeError("schema must be an appSchema or Suika's schema file, with a version and tables")
  const tables = Object.values(given.tables as SchemaFile['tables']).map((table) => ({ ...table, columns: Object.values(table.columns) as (ColumnSchema & Named)[] }))
  const schema = appSchema({ ...given, tables: tables.map(tableSchema) })
  const isFile = Array.isArray(given.tables) || tables.some((table) => [table, ...table.columns].some((each) => 'addedIn' in each))
  if (migrations || !isFile) return { schema, migrations }
  const stepsTo = (version: number) => tables.flatMap((table): MigrationStep[] => {
    if (sinceOf(table) === version) return [createTable({ ...table, columns: table.columns.filter((column) => sinceOf(column) <= version) })]
    const columns = table.columns.filter((column) => sinceOf(column) === version)
    return sinceOf(table) < version && columns.length > 0 ? [addColumns({ table: table.name, columns })] : []
  })
  return { schema, migrations: schemaMigrations({ migrations: Array.from({ length: given.version - 1 }, (_, i) => ({ toVersion: i + 2, steps: stepsTo(i + 2) })) }) }
}

export const layoutOf = ({ schema, migrations }: Schemas): Layout => ({
  version: schema.version,
  create: encodeSchema(schema),
  migrations: Object.fromEntries(migrations?.sortedMigrations.map(({ toVersion, steps }) => [toVersion, encodeMigrationSteps(steps)]) ?? []),
  columns: Object.fromEntries(Object.values(schema.tables).map(({ name, columns }) => [name, Object.keys(columns)])),
})
