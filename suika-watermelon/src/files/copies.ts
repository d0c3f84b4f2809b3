// Which files the device has. The list lives in the database, so that it is backed up and reset with the records.
import type { Database } from '@nozbe/watermelondb'
import type { Local } from '../database/watermelon'
import type { ErrorCode } from '../errors'

const KEY = '__suika_files'

export interface Copy {
  readonly table: string
  readonly id: string
  readonly name: string
  /** What the storage adapter knows it by. */
  readonly key: string
  readonly type: string
  /** An `unconfirmed` one was on the server, but a restore could lose it without changing the device's cursor. */
  readonly state: 'partial' | 'unsent' | 'unconfirmed' | 'stored'
  readonly refusal?: { readonly code: ErrorCode, readonly message: string }
}

const queues = new WeakMap<Database, Promise<unknown>>()

export const randomName = (): string => Array.from({ length: 24 }, () => Math.floor(Math.random() * 36).toString(36)).join('')

export const loadCopies = async (local: Local): Promise<Copy[]> => JSON.parse(await local.stored(KEY) ?? '[]') as Copy[]

/** One change at a time for each database. */
export function changeCopies(local: Local, change: (copies: Copy[]) => Copy[]): Promise<void> {
  const done = (queues.get(local.database) ?? Promise.resolve()).then(async () => {
    const before = await loadCopies(local), after = JSON.stringify(change(before))
    if (after !== JSON.stringify(before)) await local.store(KEY, after)
  })
  queues.set(local.database, done.catch(() => {}))
  return done
}

/** Leaves a copy out that has been removed meanwhile. */
export const updateCopy = (local: Local, copy: Copy): Promise<void> =>
  changeCopies(local, (copies) => copies.map((each) => (each.key === copy.key ? copy : each)))

/** The server was restored, so it may lack any of them. */
export const doubtAllCopies = (local: Local): Promise<void> =>
  changeCopies(local, (copies) => copies.map((copy) => (copy.state === 'stored' ? { ...copy, state: 'unconfirmed' } : copy)))
