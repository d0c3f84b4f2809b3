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
    // Tabs that outlive a database, as when its site's data is cleared, must take the next for a later one.
    this.position = this.begin({ revision: 1000 * Date.now(), resets: Date.now() })
  }

  /** Gives a new database this position. Returns the one that it has. */
  private begin({ revision, resets }: Position): Position {
    const { sqlite } = this
    sqlite.exec('create table if not exists __suika_log (revision integer primary key, resets integer, tab text, request integer, ids text)')
    const [last] = sqlite.query('select revision, resets from __suika_log order by revision desc limit 1')
    if (!last) sqlite.query('insert into __suika_log (revision, resets) values (?, ?)', revision, resets)
    return { revision: Number(last?.revision ?? revision), resets: Number(last?.resets ?? resets) }
  }

  get version(): number {
    return Number(this.sqlite.query('pragma user_version')[0]?.user_version)
  }

  /** Makes or migrates the tables. Where it cannot, they stay as they are. */
  upgradeTo({ version, create, migrations, columns }: Layout): void {
    const { sqlite, version: stored } = this
    if (stored > version) return
    const cannot = (why: string): SyncError => new SyncError('storage', `the database has version ${stored}, cannot take this schema of version ${version}, and is unchanged: ${why}`)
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
      if (stored < version) sqlite.exec(`pragma user_version = ${version}`)
    })
  }

  has(tab: string, request: number): boolean {
    return this.sqlite.query('select 1 from __suika_log where tab = ? and request = ?', tab, request).length > 0
  }

  write(tab: string, request: number, { resets, script, statements, ids }: Change, layout: Layout): void {
    const { sqlite } = this
    if (resets) {
      sqlite.erase()
      this.position = this.begin({ revision: this.position.revision + 1, resets: this.position.resets + 1 })
      this.upgradeTo(layout)
    }
    const next = { ...this.position, revision: this.position.revision + 1 }
    sqlite.transaction(() => {
      sqlite.exec(script ?? '')
      statements?.forEach((statement) => sqlite.run(statement))
      sqlite.query('insert into __suika_log values (?, ?, ?, ?, ?)', next.revision, next.resets, tab, request, ids && JSON.stringify(ids))
      sqlite.query('delete from __suika_log where revision <= ?', next.revision - LOGGED_WRITES)
    })
    this.position = next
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
