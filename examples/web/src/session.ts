// A user's database, and the client that syncs it.
import { createContext, useContext } from 'react'
import type { Database, Model } from '@nozbe/watermelondb'
import { createSync } from 'suika-watermelon'
import type { Sync } from 'suika-watermelon'
import { openDatabase } from 'suika-watermelon/web'
import schema from '../schema.json'
import { List, Member, Profile, Todo } from './models'

export interface Session {
  readonly user: string
  readonly database: Database
  readonly sync: Sync
}

async function logIn(user: string): Promise<string> {
  const answer = await fetch(`/login?${new URLSearchParams({ user })}`)
  if (!answer.ok) throw new Error(`the login answered ${answer.status}`)
  return answer.text()
}

/** It needs no network: the first sync asks for the token. */
export async function openSession(user: string): Promise<Session> {
  const { database, fileStorage } = await openDatabase({ name: `todos-${user}`, schema, modelClasses: [List, Member, Profile, Todo] })
  let token: string | undefined
  const sync = createSync({ database, fileStorage, url: '/suika', token: async ({ refused }) => (token && !refused ? token : token = await logIn(user)) })
  return { user, database, sync }
}

export const SessionContext = createContext<Session | null>(null)

export function useSession(): Session {
  const session = useContext(SessionContext)
  if (!session) throw new Error('useSession needs a SessionContext above it')
  return session
}

/** A write can fail, as on a full disk, and the user must know. */
export const orTell = (work: Promise<unknown>): void => void work.catch((error: Error) => alert(`Not saved: ${error.message}`))

export const create = <T extends Model>(database: Database, { table }: { table: string, prototype: T }, values: Partial<T>): void =>
  orTell(database.write(() => database.get<T>(table).create((record) => Object.assign(record, values))))

export const update = <T extends Model>(record: T, values: Partial<T>): void =>
  orTell(record.database.write(() => record.update(() => Object.assign(record, values))))

export const remove = (record: Model): void => orTell(record.database.write(() => record.markAsDeleted()))
