// A pull removes a record that was deleted or revoked, whatever was still to be sent for it. The app is told.
import { keyOf } from '../database/watermelon'
import type { Row } from '../database/watermelon'
import { loadCopies } from '../files/copies'
import type { PullAnswer } from '../server/answers'
import type { DestroyedRecord } from '../types'
import type { Session } from './session'

/** The records of a table that have an edit or a file to send. */
async function withUnsentWork(session: Session, table: string): Promise<Row[]> {
  const { local, state } = session
  const edited = [...await local.withStatus(table, 'created'), ...await local.withStatus(table, 'updated')]
    .filter((row) => session.needsSending(row) && !state.holds.get(row.key)?.discarded)
  const files = (await loadCopies(local)).filter((copy) => copy.table === table && copy.state === 'unsent')
  const attached = await local.find(table, files.map(({ id }) => id))
  return [...new Map([...edited, ...attached].map((row) => [row.key, row])).values()]
}

function report({ options: { onDestroyed } }: Session, record: DestroyedRecord): void {
  try {
    if (onDestroyed) onDestroyed(record)
    else console.warn(`${keyOf(record.table, record.id)} was deleted or revoked, and its unsent work went with it`)
  } catch (error) {
    console.error('onDestroyed failed', error)
  }
}

/** Within a write. Returns the function to call, in the same write, once the answer is applied. */
export async function watchUnsentWork(session: Session, { changes, fullSync }: PullAnswer): Promise<() => Promise<void>> {
  const atRisk = new Map<string, Row[]>()
  for (const [table, { deleted }] of Object.entries(changes)) {
    // A full sync can remove a record by leaving it out.
    if (deleted.length > 0 || fullSync !== undefined) atRisk.set(table, await withUnsentWork(session, table))
  }
  return async () => {
    for (const [table, rows] of atRisk) {
      const left = new Set((await session.local.find(table, rows.map(({ id }) => id))).map(({ id }) => id))
      for (const { id, values } of rows) if (!left.has(id)) report(session, { table, id, values })
    }
  }
}
