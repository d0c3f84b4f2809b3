// The routes that the package calls, each with a token that belongs to the database's user.
import { SyncError, asSyncError, hasCode } from '../errors'
import { randomId } from '../random'
import { withDeadline } from '../timing'
import type { FileSource, SyncOptions } from '../types'
import { readOutline, readPull, readPush, readRecord, readSettle, readWait } from './answers'
import type { Json, Outline, PullAnswer, PushAnswer, RemoteRecord, SettleAnswer } from './answers'
import { Http } from './http'
import type { FileRequest, Request } from './http'
import { subjectOf } from './jwt'

const DEFAULT_PAGE_SIZE = 10_000
/** Below the 30 s after which many proxies give up. */
const WAIT_SECONDS = 25
const OUTLINE: Request = { route: '/sync/schema' }

/** On whose behalf a request is made. */
export interface Caller {
  readonly signal: AbortSignal
  /** Throws unless the database may be synced as this user, with a token of this `sub`. */
  admit(user: string, subject: string | null): Promise<void>
}

/** Where a device stands. */
export interface Position {
  readonly cursor: number | null
  readonly schemaVersion: number
  readonly receipt: number | null
}

interface Wanted {
  readonly migration?: unknown
  readonly page?: string
  readonly tables?: readonly string[]
  readonly roles?: 'changed' | 'all'
  readonly restoredTo?: number | null
}

/** Whether a push that failed so was not stored, and no copy of it was. A 429, say, may answer the second copy. */
export const wasTurnedAway = (error: unknown): boolean => ['too_large', 'conflict', 'bad_request', 'schema_too_new'].some((code) => hasCode(error, code))

export class Server {
  readonly http: Http
  /** Never stored: a copy of the database would then be denied what the original pushed. */
  private device = randomId()
  private refused = false
  private known: { readonly token: string, readonly user: string } | null = null

  constructor(private readonly options: SyncOptions) {
    this.http = new Http(options)
  }

  async outline(caller: Caller): Promise<Outline> {
    return readOutline(await this.call(caller, OUTLINE))
  }

  async pull(caller: Caller, at: Position, { migration, page, tables, roles, restoredTo }: Wanted): Promise<PullAnswer> {
    const query = { ...this.parameters(at), limit: this.options.pageSize ?? DEFAULT_PAGE_SIZE, page, tables: tables?.join(','), roles, give_back: true, restored_to: restoredTo }
    // A migration can be longer than a URL may.
    const request = migration ? { route: '/sync/pull', query, body: JSON.stringify({ migration }) } : { route: '/sync', query }
    return readPull(await this.call(caller, request))
  }

  async push(caller: Caller, at: Position, push: string, confirm: string | null, body: string): Promise<PushAnswer> {
    try {
      return readPush(await this.call(caller, { route: '/sync', query: { ...this.parameters(at), partial: true, receipt: true, changed_only: true, push, confirm }, body }))
    } catch (error) {
      // It may be stored at any later time, and must then come back in a pull.
      if (!wasTurnedAway(error)) this.device = randomId()
      throw error
    }
  }

  /** Null from the first release's server, which knows no ids of pushes. */
  async settle(caller: Caller, { id, cursor }: { id: string, cursor: number }, confirm: string | null): Promise<SettleAnswer | null> {
    return this.call(caller, { route: '/sync/settle', query: { push: id, cursor, confirm }, body: '{}' }).then(readSettle, (error: unknown) => {
      if (hasCode(error, 'not_found')) return null
      throw error
    })
  }

  async record(caller: Caller, table: string, id: string): Promise<RemoteRecord | null> {
    return readRecord(await this.call(caller, { route: '/sync/record', query: { table, id } }))
  }

  /** Says whether there is something to pull. */
  async wait(caller: Caller, cursor: number | null): Promise<boolean> {
    const query = { last_pulled_at: cursor, timeout: WAIT_SECONDS }
    return readWait(await this.call(caller, { route: '/sync/wait', query, heldMillis: 1000 * WAIT_SECONDS }))
  }

  private parameters({ cursor, schemaVersion, receipt }: Position): Request['query'] {
    return { last_pulled_at: String(cursor), schema_version: schemaVersion, device: this.device, since: receipt }
  }

  file(caller: Caller, request: FileRequest): Promise<readonly [Response, Uint8Array]> {
    return this.withToken(caller, (token) => this.http.sendFile(request, token, caller.signal))
  }

  source(caller: Caller, route: string): Promise<FileSource> {
    return this.withToken(caller, (token) => Promise.resolve({ uri: this.http.urlOf(route), headers: { authorization: `Bearer ${token}` } }))
  }

  call(caller: Caller, request: Request): Promise<Json> {
    return this.withToken(caller, (token) => this.http.send(request, token, caller.signal))
  }

  private async withToken<T>(caller: Caller, send: (token: string) => Promise<T>): Promise<T> {
    const { refused } = this
    const token = await this.token(caller.signal, refused)
    try {
      const { user } = this.options
      await caller.admit(user ?? await this.userOf(token, caller.signal), user === undefined ? null : subjectOf(token))
      this.refused = false
      return await send(token)
    } catch (error) {
      this.refused = hasCode(error, 'unauthorized')
      if (this.refused && !refused) return this.withToken(caller, send)
      throw error
    }
  }

  private async token(stop: AbortSignal, refused: boolean): Promise<string> {
    const token = await withDeadline(this.http.timeout, stop, async () => this.options.token({ refused }))
      .catch((error: unknown) => { throw asSyncError(error, 'offline', 'there is no token') })
    if (!token) throw new SyncError('unauthorized', 'there is no token: nobody is signed in')
    return token
  }

  /** Only the server can tell whose an opaque token is. */
  private async userOf(token: string, stop: AbortSignal): Promise<string> {
    if (this.known?.token === token) return this.known.user
    const user = subjectOf(token) ?? readOutline(await this.http.send(OUTLINE, token, stop)).user
    this.known = { token, user }
    return user
  }
}
