import { keyOf } from '../database/watermelon'
import type { Row } from '../database/watermelon'
import { hasCode } from '../errors'
import type { SyncError } from '../errors'
import type { PushAnswer } from '../server/answers'
import { wasTurnedAway } from '../server/server'
import { Family } from './family'
import { begin, finish } from './once'
import { bodyOf } from './pieces'
import type { Change, PieceSize } from './pieces'
import type { Session } from './session'
import { guardMoves } from './waiting'

/** What the pushes of one sync learn. */
export class Attempts {
  /** By key, how often a change was in conflict. */
  readonly conflicts = new Map<string, number>()
  /** By key, the large changes that the network dropped even alone. The next sync tries them again. */
  readonly dropped = new Map<string, SyncError>()

  constructor(readonly size: PieceSize, readonly count: (changes: number) => void) {}
}

/** Sends what was unsent at one moment, from one cursor, in as many pieces as it takes. */
export class Push {
  private readonly family: Family
  /** The keys of the changes that must wait for a pull. */
  private readonly delayed = new Set<string>()

  constructor(private readonly session: Session, private readonly attempts: Attempts, private readonly unsent: readonly Row[]) {
    this.family = new Family(session, unsent)
  }

  /** Says whether anything was sent, and whether anything was left for after a pull. */
  async run(): Promise<{ sent: boolean, unsettled: boolean }> {
    await this.family.climb(this.unsent.filter(({ status }) => status === 'deleted').map(({ key }) => key))
    this.delay([...this.attempts.dropped.keys()])
    const delayedAtFirst = this.delayed.size
    let queue = await this.stillDue(this.inOrder().map((row) => this.encode(row)))
    const sent = queue.length > 0
    while (queue.length > 0) {
      const piece = queue.slice(0, this.attempts.size.fitting(queue, this.session.state.outline?.maxBodyBytes ?? Infinity))
      const outcome = await this.send(piece)
      if (outcome === 'start over') return { sent, unsettled: true }
      if (outcome === 'done') queue = await this.stillDue(queue.slice(piece.length))
    }
    return { sent, unsettled: this.delayed.size > delayedAtFirst }
  }

  /** Memberships come late, since one may take away the role that the rest needs. */
  private inOrder(): Row[] {
    const due = this.unsent.filter(({ key }) => !this.session.state.holds.has(key))
    return [false, true].flatMap((deletes) => this.family.parentsFirst([false, true].flatMap((memberships) =>
      due.filter(({ table, status }) => (status === 'deleted') === deletes && Boolean(this.session.table(table)?.membership) === memberships))))
  }

  private encode(unsent: Row): Change {
    if (unsent.status === 'deleted') return { row: unsent, array: 'deleted', columns: [], json: JSON.stringify(unsent.id) }
    // A conflict that a pull does not settle may mean that the server lacks the record, and needs all of it.
    const isWhole = unsent.status === 'created' || (this.attempts.conflicts.get(unsent.key) ?? 0) > 1
    const record: Record<string, unknown> = isWhole ? { id: unsent.id, _changed: unsent.changed.join(',') } : { id: unsent.id }
    const columns = this.session.columnsToSend(isWhole ? { ...unsent, status: 'created' } : unsent)
    for (const column of columns) record[column] = unsent.values[column]
    return { row: unsent, array: isWhole ? 'created' : 'updated', columns, json: JSON.stringify(record) }
  }

  private async stillDue(queue: readonly Change[]): Promise<Change[]> {
    const rows = new Set(queue.map(({ row }) => row))
    const waiting = await guardMoves(this.session, this.family, this.unsent.filter((row) => row.status !== 'deleted' || rows.has(row)), this.delayed)
    return queue.filter(({ row: { key } }) => !this.session.state.holds.has(key) && !this.delayed.has(key) && !waiting.has(key))
  }

  /** What is below a change waits with it. */
  private delay(keys: readonly string[]): void {
    for (const key of [...keys, ...this.family.below(keys).keys()]) this.delayed.add(key)
  }

  private async send(piece: readonly Change[]): Promise<'done' | 'smaller' | 'start over'> {
    const { session, session: { server, state } } = this
    const [body, at] = [bodyOf(piece), await session.position()]
    const push = await begin(session, piece, at.cursor ?? 0)
    let answer: PushAnswer
    try {
      answer = await server.push(session, at, push.id, state.toConfirm, body)
    } catch (error) {
      const [only] = piece.length === 1 ? piece.map(({ row }) => row) : []
      if (only && hasCode(error, 'too_large')) {
        await finish(session, push, { rejections: [{ ...only, code: error.code, message: `${only.key} is too large to send: ${error.message}` }], destroyed: [] })
        return 'done'
      }
      if (wasTurnedAway(error)) state.push = null
      await state.save()
      return this.recover(only, body, error)
    }
    this.attempts.count(await finish(session, push, answer))
    const conflicting = answer.rejections.filter(({ code }) => code === 'conflict').map(({ table, id }) => keyOf(table, id))
    for (const key of conflicting) this.attempts.conflicts.set(key, (this.attempts.conflicts.get(key) ?? 0) + 1)
    this.delay(conflicting)
    return 'done'
  }

  private recover(only: Row | undefined, body: string, error: unknown): 'smaller' | 'start over' {
    const { size, dropped } = this.attempts
    if (hasCode(error, 'too_large')) {
      size.wasTooLarge(body)
      return 'smaller'
    }
    if (hasCode(error, 'offline') && !this.session.signal.aborted && size.mayBeTooLarge(body)) {
      if (only) dropped.set(only.key, error)
      else size.wasTooLarge(body)
    } else if (!hasCode(error, 'conflict')) {
      throw error
    }
    return 'start over'
  }
}
