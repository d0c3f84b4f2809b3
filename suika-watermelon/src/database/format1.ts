// The first format kept the state in one value, and the list of copies in another.
import type { Entry } from './log'
import type { Local } from './watermelon'

export const FORMAT_1_FILES = '__suika_files'

interface Stored {
  lastSyncedAt: unknown
  outline: unknown
  page: unknown
  receipt: number | null
  maybeOnServer: string[]
  lostRoots: string[]
  holds: [string, unknown][]
}

export async function entriesOfFormat1(local: Local, state: string | null): Promise<Entry[]> {
  const copies = (JSON.parse(await local.stored(FORMAT_1_FILES) ?? '[]') as { table: string, id: string, name: string }[])
    .map((copy): Entry => ['copies', `${copy.table}/${copy.id}/${copy.name}`, copy])
  if (state === null) return copies
  const { lastSyncedAt, outline, page, receipt, maybeOnServer, lostRoots, holds } = JSON.parse(state) as Stored
  const acceptedSince = receipt ?? await local.cursor() ?? 0
  return [
    ...copies,
    ...Object.entries({ lastSyncedAt, outline, page, receipt, acceptedSince }).map(([name, value]): Entry => ['values', name, value]),
    ...maybeOnServer.map((key): Entry => ['maybeOnServer', key, true]),
    ...lostRoots.map((key): Entry => ['lostRoots', key, true]),
    ...holds.map(([key, hold]): Entry => ['holds', key, hold]),
  ]
}
