// Compares whole tables with the server's, a page at a time, and mends the rows that are wrong.
import { keyOf } from '../database/watermelon'
import { SyncError } from '../errors'
import { randomId } from '../random'
import type { RecordId } from '../types'
import { hash } from './hash'
import { Merge } from './merge'
import type { Session } from './session'

const BITS = 2 ** 26
const BITS_PER_KEY = 7

/** A Bloom filter of 8 MB. Among a million keys, it takes one other in ten million for one of them, and each run another. */
class Seen {
  private readonly bytes = new Uint8Array(BITS / 8)
  private readonly salt = randomId()

  private bits(key: string): number[] {
    const [first, step] = [hash(this.salt + key) % BITS, 2 * Math.floor(hash(key + this.salt) / BITS) + 1]
    return Array.from({ length: BITS_PER_KEY }, (_, i) => (first + i * step) % BITS)
  }

  add(key: string): void {
    for (const bit of this.bits(key)) this.bytes[bit >> 3] = (this.bytes[bit >> 3] ?? 0) | 1 << (bit & 7)
  }

  has(key: string): boolean {
    return this.bits(key).every((bit) => (this.bytes[bit >> 3] ?? 0) & 1 << (bit & 7))
  }
}

/** Call it after a pull. Returns the records that it changed, by key. Unsent work stays. */
export async function compare(session: Session, wanted: readonly string[]): Promise<Map<string, RecordId>> {
  const { local, server, state } = session, mended = new Map<string, RecordId>()
  const tables = wanted.filter((table) => session.table(table)), listed = new Set<string>()
  if (tables.length === 0) return mended
  const mend = (gather: (merge: Merge) => Promise<void>): Promise<void> => local.write(async () => {
    const merge = new Merge(session), { amend, destroy, insert } = merge.writes
    await gather(merge)
    await merge.store()
    const amended = amend.filter(({ row, values }) => local.columns(row.table).some((column) => values?.[column] !== row.values[column])).map(({ row }) => row)
    for (const { table, id } of [...amended, ...destroy, ...insert.map(({ table, values }) => ({ table, id: String(values.id) }))]) mended.set(keyOf(table, id), { table, id })
  })
  const seen = new Seen(), at = { cursor: null, schemaVersion: local.schemaVersion, receipt: await local.cursor() }
  let page: string | undefined
  do {
    const { changes, nextPage, fullSync } = await server.pull(session, at, { tables, page })
    // What it lacks would then be lost work, and not left over.
    if (fullSync === 'unknown_cursor') throw new SyncError('conflict', 'the server has just been restored; sync again')
    await mend(async (merge) => {
      for (const [table, { created, updated }] of Object.entries(changes).filter(([each]) => tables.includes(each))) {
        const records = [...created, ...updated], rows = await local.find(records.map(({ id }) => ({ table, id })))
        listed.add(table)
        for (const remote of records) {
          const key = keyOf(table, remote.id), row = rows.get(key)
          seen.add(key)
          // Every column of these may be unsent work.
          if (!state.lost.has(key) && !(row?.status === 'updated' && row.changed.length === 0)) merge.add(table, row, remote)
        }
      }
    })
    page = nextPage
  } while (page !== undefined)
  for (const table of listed) {
    await mend(async (merge) => {
      const ids = await local.syncedIds(table, (id) => !seen.has(keyOf(table, id)))
      for (const row of (await local.find(ids.map((id) => ({ table, id })))).values()) merge.remove(row)
    })
  }
  return mended
}
