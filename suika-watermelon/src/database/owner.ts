import { SyncError } from '../errors'
import type { Local } from './watermelon'

/** The name that the app gave, or else the token's `sub`. */
const USER = '__suika_user'
/** The first token's `sub`, which an app's name for its user need not be. */
const SUBJECT = '__suika_subject'

export const wrongUser = (owner: string, user: string): SyncError =>
  new SyncError('wrong_user', `this database belongs to ${JSON.stringify(owner)}, not to ${JSON.stringify(user)}; log out first`)

/** Gives the database to its first user, and refuses any other for as long as it holds anything. */
export async function requireOwner(local: Local, tables: readonly string[], user: string, subject: string | null): Promise<void> {
  const [owner, first] = [await local.stored(USER), await local.stored(SUBJECT)]
  const [was, is] = owner !== null && owner !== user ? [owner, user] : [first, subject]
  if (was !== null && is !== null && was !== is && (await local.cursor() !== null || (await local.read(() => local.unsent(tables))).length > 0)) {
    throw wrongUser(was, is)
  }
  if (owner !== user && first !== null) await local.remove(SUBJECT)
  if (owner !== user) await local.store(USER, user)
  if (subject !== null && (subject !== first || owner !== user)) await local.store(SUBJECT, subject)
}
