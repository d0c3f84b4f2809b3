import { keyOf } from '../database/watermelon'
import type { Row, Values } from '../database/watermelon'
import type { Session } from './session'

/** The keys of the parents that these values name. */
export function parentsIn(session: Session, table: string, values: Values, onlyFirst = false): string[] {
  return (session.table(table)?.parents ?? []).slice(0, onlyFirst ? 1 : undefined)
    .flatMap(({ column, table: parent }) => {
      const id = values[column]
      return typeof id === 'string' && id !== '' ? [keyOf(parent, id)] : []
    })
}

/** Who is whose parent among some rows. A chain may be of any length, or a cycle. */
export class Family {
  private readonly rows = new Map<string, Row>()
  private readonly children = new Map<string, string[]>()

  /** With `onlyFirst`, it follows only the parents that decide a record's scope. */
  constructor(private readonly session: Session, rows: readonly Row[], private readonly onlyFirst = false) {
    rows.forEach((row) => this.add(row))
  }

  private add(row: Row): void {
    this.rows.set(row.key, row)
    for (const parent of this.parents(row.key)) {
      const siblings = this.children.get(parent)
      if (siblings) siblings.push(row.key)
      else this.children.set(parent, [row.key])
    }
  }

  private parents(key: string): string[] {
    const row = this.rows.get(key)
    return row ? parentsIn(this.session, row.table, row.values, this.onlyFirst) : []
  }

  /** Reads the live records that these keys name, and their ancestors. Returns all the keys that it passed. */
  async climb(keys: readonly string[]): Promise<Set<string>> {
    const passed = new Set<string>()
    for (let level = [...new Set(keys)]; level.length > 0;) {
      level.forEach((key) => passed.add(key))
      const unread = this.session.tables.flatMap((table) =>
        level.filter((key) => key.startsWith(keyOf(table, '')) && !this.rows.has(key)).map((key) => ({ table, id: key.slice(keyOf(table, '').length) })))
      for (const row of (await this.session.local.find(unread)).values()) if (row.status !== 'deleted') this.add(row)
      level = [...new Set(level.flatMap((key) => this.parents(key)))].filter((key) => !passed.has(key))
    }
    return passed
  }

  /** By the key of each descendant of these records, the one that it descends from. */
  below(keys: readonly string[]): Map<string, string> {
    const found = new Map<string, string>()
    const queue = keys.map((key) => [key, key] as const)
    for (let next = queue.pop(); next; next = queue.pop()) {
      const [key, top] = next
      for (const child of this.children.get(key) ?? []) {
        if (!found.has(child)) queue.push([child, top])
        found.set(child, top)
      }
    }
    return found
  }

  /** These rows in their order, but each after those of its ancestors that are among them. */
  parentsFirst(rows: readonly Row[]): Row[] {
    const wanted = new Set(rows)
    const entered = new Set<string>()
    const ordered: Row[] = []
    const stack = rows.map(({ key }) => ({ key, leaving: false })).reverse()
    for (let top = stack.pop(); top; top = stack.pop()) {
      const row = this.rows.get(top.key)
      if (top.leaving && row && wanted.has(row)) ordered.push(row)
      if (!entered.has(top.key)) {
        entered.add(top.key)
        stack.push({ key: top.key, leaving: true }, ...this.parents(top.key).map((key) => ({ key, leaving: false })))
      }
    }
    return ordered
  }
}
