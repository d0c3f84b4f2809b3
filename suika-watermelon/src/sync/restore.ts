import type { Row } from '../database/watermelon'
import { doubtAllCopies } from '../files/copies'
import type { PullAnswer } from '../server/answers'
import { Family } from './family'
import type { Session } from './session'

/** Whoever creates a root owns it, so a member who gave one back would take it from its owner. Its creator needs no membership. */
function rootsOfOthers(session: Session, lost: readonly Row[]): string[] {
  const roots = lost.filter(({ table }) => session.table(table)?.access === 'shared').map(({ key }) => key)
  const rootOf = new Family(session, lost, true).below(roots)
  const [joined, owned] = [new Set<string>(), new Set<string>()]
  for (const { table, key, values } of lost) {
    const [membership, root] = [session.table(table)?.membership, rootOf.get(key)]
    if (root !== undefined && membership && values[membership.user] === session.state.outline?.user) {
      ((membership.ownerRoles ?? ['owner']).includes(values[membership.role] ?? '') ? owned : joined).add(root)
    }
  }
  return [...joined].filter((root) => !owned.has(root))
}

/** Within a write. A restored server lists all that it has, so the records that it leaves out are lost, and count as created again. */
export async function markWhatWasLost(session: Session, { changes }: PullAnswer): Promise<void> {
  const { local, state } = session
  const lost: Row[] = []
  for (const [table, { updated, deleted }] of Object.entries(changes)) {
    const listed = new Set([...updated.map(({ id }) => id), ...deleted])
    for (const row of await local.all(table)) if (row.status !== 'created' && !listed.has(row.id)) lost.push(row)
  }
  lost.forEach(({ key }) => state.maybeOnServer.add(key))
  rootsOfOthers(session, lost).forEach((root) => state.lostRoots.add(root))
  await state.save()
  await doubtAllCopies(local)
  await local.amend(lost.map((row) => ({ row, status: 'created', changed: row.changed })))
}
