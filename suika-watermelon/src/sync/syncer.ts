import { saveLoki } from '../database/loki'
import { keyOf } from '../database/watermelon'
import { SyncError } from '../errors'
import { addForCopiedNames } from '../files/copies'
import type { PullAnswer } from '../server/answers'
import type { Progress, RecordId } from '../types'
import { compare } from './compare'
import { saveLosses } from './destroyed'
import { dropOutdatedHolds, finishDiscards } from './holds'
import { settle } from './once'
import { PieceSize } from './pieces'
import { pull } from './pull'
import { Attempts, Push } from './push'
import type { Session } from './session'
import { holdWhatMustWait } from './waiting'

const MAX_ROUNDS = 20
const OUTLINE_MILLIS = 60_000

/** Runs whole syncs, and keeps what they learn about the server. */
export class Syncer {
  private readonly size = new PieceSize()
  private outlineAt = 0

  async run(session: Session, onProgress: (progress: Progress) => void): Promise<Progress> {
    let progress = { pulled: 0, pushed: 0 }
    const count = (kind: keyof Progress) => (changes: number): void => {
      if (changes > 0) onProgress(progress = { ...progress, [kind]: progress[kind] + changes })
    }
    const attempts = new Attempts(this.size, count('pushed'))
    try {
      await this.prepare(session)
      let last = { sent: true, unsettled: false }
      // The pull after a push brings what the server corrected, and a cursor from which the same records can be sent again.
      for (let round = 0; last.sent; round++) {
        await catchUp(session, count)
        if (round === MAX_ROUNDS) break
        last = await this.push(session, attempts)
      }
      if (last.unsettled) throw new SyncError('conflict', 'some records kept changing on the server, and are still unsent')
      for (const error of attempts.dropped.values()) throw error
    } catch (error) {
      this.outlineAt = 0
      throw error
    }
    session.state.lastSyncedAt = Date.now()
    await session.state.save()
    await saveLoki(session.local.database)
    session.server.http.resetTimeout()
    return progress
  }

  /** Returns the records in which the device was wrong. */
  async verify(session: Session): Promise<RecordId[]> {
    this.outlineAt = 0
    await this.prepare(session)
    await catchUp(session, () => () => {})
    const mended = await compare(session, session.tables)
    // What the server changed meanwhile was no fault.
    await pull(session, (answer) => keysIn(answer).forEach((key) => answer.fullSync ?? mended.delete(key)))
    return [...mended.values()]
  }

  private async prepare(session: Session): Promise<void> {
    await session.admitNamedUser()
    if (this.outlineAt === 0 || !session.state.outline) await this.refreshOutline(session)
    await adoptCreatedRecords(session)
  }

  private async refreshOutline(session: Session): Promise<void> {
    await session.refreshOutline()
    this.outlineAt = Date.now()
  }

  private async push(session: Session, attempts: Attempts): ReturnType<Push['run']> {
    const { state } = session
    let rows = await session.unsent()
    if (rows.length > 0 && (Math.abs(Date.now() - this.outlineAt) > OUTLINE_MILLIS || rows.some(({ table }) => !session.table(table)))) {
      await this.refreshOutline(session)
      const { tables } = session
      rows = rows.filter(({ table }) => tables.includes(table))
    }
    const created = new Set(rows.flatMap(({ key, status }) => (status === 'created' ? [key] : [])))
    for (const marks of [state.maybeOnServer, state.lostRoots]) for (const key of marks.keys()) if (!created.has(key)) marks.delete(key)
    const keys = new Set(rows.map(({ key }) => key))
    for (const key of state.lost.keys()) if (!keys.has(key)) state.lost.delete(key)

    await markAsSynced(session, rows.filter((row) => !session.needsSending(row)))
    const unsent = rows.filter((row) => session.needsSending(row))
    addForCopiedNames(session, unsent)
    dropOutdatedHolds(session, unsent)
    await holdWhatMustWait(session, unsent)
    return new Push(session, attempts, unsent).run()
  }
}

const keysIn = ({ changes }: PullAnswer): string[] => Object.entries(changes).flatMap(([table, { created, updated, deleted }]) =>
  [...created, ...updated].map(({ id }) => id).concat(deleted).map((id) => keyOf(table, id)))

/** All that comes before a push. */
async function catchUp(session: Session, count: (kind: keyof Progress) => (changes: number) => void): Promise<void> {
  const { state } = session
  // What a failed sync destroyed is listed first, or its record's next loss would replace the item's values.
  await saveLosses(session)
  count('pushed')(await settle(session))
  await pull(session, ({ changes }) => count('pulled')(Object.values(changes).reduce((sum, { created, updated, deleted }) => sum + created.length + updated.length + deleted.length, 0)))
  // The cursor has passed what a table missed while it was local.
  const missed = session.tables.filter((table) => !state.pulledTables?.includes(table))
  if (missed.length > 0) {
    count('pulled')((await compare(session, missed)).size)
    state.pulledTables = [...state.pulledTables ?? [], ...missed]
    await state.save()
  }
  await finishDiscards(session)
}

/** For updates of local columns alone. */
async function markAsSynced(session: Session, records: readonly RecordId[]): Promise<void> {
  const { local } = session
  if (records.length === 0) return
  await local.write(async () => local.commit({
    amend: [...(await local.find(records)).values()].filter((row) => !session.needsSending(row)).map((row) => ({ row, status: 'synced', changed: [] })),
  }))
}

/** An app that has synced without the package may have sent any of its new records. */
async function adoptCreatedRecords(session: Session): Promise<void> {
  const { state } = session
  if (state.acceptedSince === null) {
    state.acceptedSince = await session.local.cursor() ?? 0
    for (const { key, status } of state.acceptedSince > 0 ? await session.unsent() : []) if (status === 'created') state.maybeOnServer.set(key, true)
  }
  // Before the first pull, or its cursor would make this look like such an app after a crash.
  await session.state.save()
}
