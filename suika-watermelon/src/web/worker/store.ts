// The app's tables, and beside them a log of the latest writes. It is stored with each write, so it outlives the worker:
// the next one can tell whether a write was stored, and what a tab has missed.
import { SyncError } from '../../errors'
import type { Change, Ids, Layout, Position, Records } from '../messages'
import type { Sqlite } from './sqlite'

const LOGGED_WRITES = 1000

const quoted = (name: unknown): string => `"${String(name).replace(/"/g, '""')}"`

export class Store {
  position: Position

  constructor(readonly sqlite: Sqlite) {
    sqlite.exec('create table if not exists __suika_log (revision integer primary key, resets integer, tab text, request integer, ids text)')
    const [last] = sqlite.query('select revision, resets from __suika_log order by revision desc limit 1')
    this.position = { revision: Number(last?.revision ?? 0), resets: Number(last?.resets ?? 0) }
  }

  get version(): number {
    return Number(this.sqlite.query('pragma user_version')[0]?.user_version)
  }

  /** Makes or migrates the tables. Where it cannot, they stay as they are. */
  upgradeTo({ version, create, migrations, columns }: Layout): void {
    const { sqlite, version: stored } = this
    if (stored >= version) return
    const cannot = (why: string): SyncError => new SyncError('storage', `the database cannot be migrated from version ${stored} to ${version}, and is unchanged: ${why}`)
    sqlite.transaction(() => {
      if (stored === 0) sqlite.exec(create)
      for (let next = stored + 1; stored > 0 && next <= version; next++) {
        const script = migrations[next]
        if (script === undefined) throw cannot(`there is no migration to version ${next}`)
        sqlite.exec(script)
      }
      for (const [table, names] of Object.entries(columns)) {
        const present = sqlite.query('select name from pragma_table_xinfo(?)', table).map(({ name }) => name), missing = names.find((name) => !present.includes(name))
        if (missing !== undefined) throw cannot(`no migration or addedIn adds ${table}.${missing}`)
      }
      sqlite.exec(`pragma user_version = ${version}`)
    })
  }

  has(tab: string, request: number): boolean {
    return this.sqlite.query('select 1 from __suika_log where tab = ? and request = ?', tab, request).length > 0
  }

  write(tab: string, request: number, { resets, script, statements, ids }: Change, layout: Layout): void {
    const { sqlite } = this, next = { revision: this.position.revision + 1, resets: this.position.resets + (resets ? 1 : 0) }
    sqlite.transaction(() => {
      if (resets) this.empty(layout)
      sqlite.exec(script ?? '')
      statements?.forEach((statement) => sqlite.run(statement))
      sqlite.query('insert into __suika_log values (?, ?, ?, ?, ?)', next.revision, next.resets, tab, request, ids && JSON.stringify(ids))
      sqlite.query('delete from __suika_log where revision <= ?', next.revision - (resets ? 1 : LOGGED_WRITES))
    })
    this.position = next
    if (resets) this.shrink()
  }

  private empty({ create }: Layout): void {
    const { sqlite } = this
    const all = "select type, name from sqlite_schema where type in ('table', 'view') and name <> '__suika_log' and name not glob 'sqlite_*' order by rootpage"
    for (const { type, name } of sqlite.query(all)) sqlite.exec(`drop ${String(type)} if exists ${quoted(name)}`)
    sqlite.exec(create)
  }

  /** The pages that were freed still have the last user's data. */
  private shrink(): void {
    try {
      this.sqlite.exec('vacuum; pragma wal_checkpoint(truncate)')
    } catch (error) {
      console.warn('The database is empty, but its file could not be made smaller', error)
    }
  }

  recordsOf(ids: Ids): Records {
    return Object.fromEntries(Object.entries(ids).map(([table, own]) =>
      [table, { ids: own, rows: this.sqlite.run([`select * from ${quoted(table)} where id = ?`, own.map((id) => [id])]) }]))
  }

  /** What the other tabs have written since. If the log does not reach back so far, that is everything. */
  recordsSince({ revision }: Position, tab: string, { columns }: Layout): Records {
    const writes = this.sqlite.query('select revision, tab, ids from __suika_log where revision > ? order by revision', revision), ids = new Map<string, Set<string>>()
    if (writes.length < this.position.revision - revision) {
      return Object.fromEntries(Object.keys(columns).map((table) => [table, { rows: this.sqlite.query(`select * from ${quoted(table)}`) }]))
    }
    for (const write of writes.filter((each) => each.tab !== tab && each.ids !== null)) {
      for (const [table, written] of Object.entries(JSON.parse(write.ids as string) as Ids)) {
        const all = ids.get(table) ?? new Set()
        written.forEach((id) => all.add(id))
        ids.set(table, all)
      }
    }
    return this.recordsOf(Object.fromEntries([...ids].map(([table, all]) => [table, [...all]])))
  }
}
