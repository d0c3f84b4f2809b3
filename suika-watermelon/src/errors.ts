/** The server's codes, and the package's own. A later server may add more. */
export type ErrorCode =
  | 'offline' | 'bad_answer' | 'wrong_user' | 'unsent_changes' | 'storage' | 'interrupted' | 'outdated_tab' | 'second_tab'
  | 'bad_request' | 'unauthorized' | 'forbidden' | 'not_found' | 'not_uploaded' | 'conflict' | 'too_large' | 'schema_too_new'
  | 'too_many_requests' | 'unavailable' | 'internal'
  | (string & {})

interface Details {
  cause?: unknown
  status?: number | undefined
  retryAfter?: number | undefined
}

export class SyncError extends Error {
  override readonly name = 'SyncError'
  readonly cause: unknown
  /** The HTTP status, if there was an answer. */
  readonly status: number | undefined
  /** The ms that the server asked to be left alone. */
  readonly retryAfter: number | undefined

  constructor(readonly code: ErrorCode, message: string, { cause, status, retryAfter }: Details = {}) {
    super(message)
    this.cause = cause
    this.status = status
    this.retryAfter = retryAfter
  }
}

const describe = (error: unknown): string => (error instanceof Error ? error.message : String(error))

/** Gives what is not yet a `SyncError` this code. */
export const asSyncError = (error: unknown, code: ErrorCode, what: string): SyncError =>
  (error instanceof SyncError ? error : new SyncError(code, `${what}: ${describe(error)}`, { cause: error }))

export const hasCode = (error: unknown, code: ErrorCode): error is SyncError => error instanceof SyncError && error.code === code

export const badAnswer = (what: string): SyncError => new SyncError('bad_answer', `the answer is not Suika's: ${what}`)

export const stopped = (): SyncError => new SyncError('offline', 'the sync was stopped')

/** An error as it crosses to another tab. */
export interface Failure {
  readonly code?: ErrorCode | undefined
  readonly message: string
  readonly status?: number | undefined
  readonly retryAfter?: number | undefined
}

export const failureOf = (error: Error): Failure =>
  (error instanceof SyncError ? { code: error.code, message: error.message, status: error.status, retryAfter: error.retryAfter } : { message: error.message })

export const errorOf = ({ code = 'internal', message, ...details }: Failure): SyncError => new SyncError(code, message, details)

export const DISK_FULL = 'the disk is full, or the browser allows this site no more storage'
