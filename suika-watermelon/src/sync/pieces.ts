// A push's body, cut to the size that gets through.
import type { Row } from '../database/watermelon'

/** More gains nothing, and a phone's network may not carry it. */
const MAX_CHARS = 4_000_000
/** No proxy drops a connection for less. */
const MIN_SUSPECT_CHARS = 32_000
const OVERHEAD_CHARS = 60

export interface Change {
  readonly row: Row
  readonly array: 'created' | 'updated' | 'deleted'
  readonly columns: readonly string[]
  readonly json: string
}

export function bodyOf(changes: readonly Change[]): string {
  const tables = new Map<string, Record<Change['array'], string[]>>()
  for (const { row: { table }, array, json } of changes) {
    const arrays = tables.get(table) ?? { created: [], updated: [], deleted: [] }
    tables.set(table, arrays)
    arrays[array].push(json)
  }
  return `{${[...tables].map(([table, arrays]) =>
    `${JSON.stringify(table)}:{${Object.entries(arrays).map(([array, items]) => `"${array}":[${items.join(',')}]`).join(',')}}`).join(',')}}`
}

/** How much goes in one piece. It counts characters and not bytes, so it also learns from what fails. */
export class PieceSize {
  private chars = MAX_CHARS

  /** How many of these changes make the next piece: at least one. */
  fitting(changes: readonly Change[], serverLimit: number): number {
    const tables = new Set<string>()
    let chars = 0
    const count = changes.findIndex(({ row: { table }, json }) => {
      chars += json.length + 1 + (tables.has(table) ? 0 : table.length + OVERHEAD_CHARS)
      tables.add(table)
      return chars > Math.min(this.chars, serverLimit)
    })
    return count < 0 ? changes.length : Math.max(1, count)
  }

  wasTooLarge(body: string): void {
    this.chars = Math.min(this.chars, Math.floor(body.length / 2))
  }

  /** A proxy may hang up on a large body, and a browser hides a 413 that has no CORS headers. */
  mayBeTooLarge(body: string): boolean {
    return body.length > MIN_SUSPECT_CHARS
  }
}
