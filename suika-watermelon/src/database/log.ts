// Named maps in the database's local storage, which can neither list its keys nor write two at once.
// They are kept as a log of lines. One value, the head, has the newest lines and says which numbered values hold the older ones,
// so writing the head commits a change of any size.
import { SyncError } from '../errors'
import { entriesOfFormat1, FORMAT_1_FILES } from './format1'
import type { Local } from './watermelon'

const HEAD = '__suika_state'
const FORMAT = 2
const MAX_TAIL_CHARS = 4000
/** At three bytes to a character, still far below what Android can read. */
const MAX_PART_CHARS = 150_000
const MIN_WASTE_CHARS = 60_000

/** With no value, it removes the key. */
export type Entry = readonly [map: string, key: string, value?: unknown]

interface Head {
  readonly format: number
  /** The parts from `from` to before `to` count. Those from `stale` to before `from` are still to be removed. */
  stale: number
  readonly from: number
  readonly to: number
  readonly partChars: number
  readonly tail: string
}

const EMPTY: Head = { format: FORMAT, stale: 0, from: 0, to: 0, partChars: 0, tail: '' }

const lineOf = ([map, key, value]: Entry): string => `${JSON.stringify(value === undefined ? [map, key] : [map, key, value])}\n`
const partKey = (number: number): string => `__suika_${number}`

const logs = new WeakMap<object, Log>()

export class Log {
  private readonly maps = new Map<string, Map<string, unknown>>()
  private queue: Promise<unknown> = Promise.resolve()
  private head = EMPTY
  /** The head as it is stored. While that stays, so does all else. */
  private text: string | null | undefined
  private liveChars = 0
  private isFormat1 = false

  static async open(local: Local): Promise<Log> {
    const log = logs.get(local.database) ?? new Log()
    logs.set(local.database, log)
    await log.catchUp(local)
    return log
  }

  /** Reads what other tabs have committed. */
  catchUp(local: Local): Promise<void> {
    return this.inTurn(local, () => this.refresh(local))
  }

  map(name: string): Map<string, unknown> {
    const map = this.maps.get(name) ?? new Map<string, unknown>()
    this.maps.set(name, map)
    return map
  }

  /** Stores all of them or none. */
  commit(local: Local, entries: readonly Entry[]): Promise<void> {
    return this.inTurn(local, async () => {
      await this.refresh(local)
      const changed = entries.filter((entry) => lineOf(entry) !== lineOf([entry[0], entry[1], this.map(entry[0]).get(entry[1])]))
      if (changed.length === 0) return
      const head = await this.append(local, changed.map(lineOf).join('')), text = JSON.stringify(head)
      await local.store(HEAD, text)
      Object.assign(this, { head, text })
      changed.forEach((entry) => this.apply(entry))
      // A later commit removes what this one cannot.
      await this.removeStale(local).catch(() => {})
    })
  }

  private inTurn({ tabs }: Local, work: () => Promise<void>): Promise<void> {
    const done = this.queue.then(() => tabs.inTurn('state', work))
    this.queue = done.catch(() => {})
    return done
  }

  private apply([name, key, value]: Entry): void {
    const map = this.map(name), old = map.get(key)
    this.liveChars += (value === undefined ? 0 : lineOf([name, key, value]).length) - (old === undefined ? 0 : lineOf([name, key, old]).length)
    if (value === undefined) map.delete(key)
    else map.set(key, value)
  }

  private async refresh(local: Local): Promise<void> {
    const text = await local.stored(HEAD)
    if (text === this.text && text !== null) return
    const stored = JSON.parse(text ?? '{"format": 1}') as Head
    if (stored.format > FORMAT) throw new SyncError('internal', 'a later version of suika-watermelon has synced this database; upgrade the package')
    const isFormat1 = stored.format < FORMAT
    const entries = isFormat1 ? await entriesOfFormat1(local, text) : await this.read(local, stored)
    this.maps.forEach((map) => map.clear())
    Object.assign(this, { text, isFormat1, head: isFormat1 ? EMPTY : stored, liveChars: 0 })
    entries.forEach((entry) => this.apply(entry))
  }

  private async read(local: Local, { from, to, tail }: Head): Promise<Entry[]> {
    const parts = await Promise.all(Array.from({ length: to - from }, (_, i) => local.stored(partKey(from + i))))
    if (parts.includes(null)) throw new SyncError('internal', 'a part of the sync\'s state is missing from the local storage; log out by force')
    return (parts.join('') + tail).split('\n').slice(0, -1).map((line) => JSON.parse(line) as Entry)
  }

  /** Writes the parts that these lines need, and returns the head that would commit them. */
  private async append(local: Local, lines: string): Promise<Head> {
    let head = { ...this.head, tail: this.head.tail + lines }
    if (this.isFormat1 || head.partChars > 2 * this.liveChars + MIN_WASTE_CHARS) {
      const live = [...this.maps].flatMap(([name, map]) => [...map].map(([key, value]) => lineOf([name, key, value])))
      head = { ...head, from: head.to, partChars: 0, tail: live.join('') + lines }
    }
    const { tail } = head
    if (tail.length <= MAX_TAIL_CHARS) return head
    for (let start = 0; start < tail.length; head.to++) {
      // Half of a surrogate pair would not survive UTF-8.
      const end = start + MAX_PART_CHARS - (/[\ud800-\udbff]/.test(tail.charAt(start + MAX_PART_CHARS - 1)) ? 1 : 0)
      await local.store(partKey(head.to), tail.slice(start, end))
      start = end
    }
    return { ...head, partChars: head.partChars + tail.length, tail: '' }
  }

  private async removeStale(local: Local): Promise<void> {
    const { head, isFormat1 } = this
    this.isFormat1 = false
    if (isFormat1) await local.remove(FORMAT_1_FILES)
    for (; head.stale < head.from; head.stale++) await local.remove(partKey(head.stale))
  }
}

/** One piece of work's view of a map: what is committed, under its own changes. */
export class Draft<V> implements Iterable<[string, V]> {
  private readonly changes = new Map<string, V | undefined>()
  private readonly committed: ReadonlyMap<string, V>

  constructor(log: Log, private readonly name: string) {
    this.committed = log.map(name) as Map<string, V>
  }

  get(key: string): V | undefined {
    return this.changes.has(key) ? this.changes.get(key) : this.committed.get(key)
  }

  has(key: string): boolean {
    return this.get(key) !== undefined
  }

  set(key: string, value: V): void {
    this.changes.set(key, value)
  }

  delete(key: string): void {
    if (this.has(key)) this.changes.set(key, undefined)
  }

  /** The oldest first. Changes do not disturb it. */
  keys(): string[] {
    return [...new Set([...this.committed.keys(), ...this.changes.keys()])].filter((key) => this.has(key))
  }

  values(): V[] {
    return this.keys().map((key) => this.get(key) as V)
  }

  [Symbol.iterator](): Iterator<[string, V]> {
    return this.keys().map((key): [string, V] => [key, this.get(key) as V])[Symbol.iterator]()
  }

  entries(): Entry[] {
    return [...this.changes].map(([key, value]) => [this.name, key, value])
  }

  /** These are committed. */
  forget(entries: readonly Entry[]): void {
    for (const [, key, value] of entries) if (this.changes.get(key) === value) this.changes.delete(key)
  }
}
