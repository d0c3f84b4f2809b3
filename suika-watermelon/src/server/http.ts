// One request: its URL, its deadline, and what its failure is called.
import { SyncError, asSyncError, badAnswer } from '../errors'
import type { ErrorCode } from '../errors'
import { withDeadline } from '../timing'
import type { SyncOptions } from '../types'
import { isObject } from './answers'
import type { Json } from './answers'

const DEFAULT_TIMEOUT = 30_000
const MAX_TIMEOUT_FACTOR = 32
/** What a poor mobile network still uploads. */
const CHARS_PER_MILLI = 20

/** For the answers of a proxy, which have no code of their own. */
const CODES: Readonly<Record<number, ErrorCode>> = {
  401: 'unauthorized', 413: 'too_large', 429: 'too_many_requests', 502: 'unavailable', 503: 'unavailable', 504: 'unavailable',
}

export interface Request {
  readonly route: string
  readonly query?: Readonly<Record<string, string | number | boolean | null | undefined>>
  readonly method?: 'DELETE'
  /** Makes it a POST. */
  readonly body?: string
  /** How long the server is asked to hold it. */
  readonly heldMillis?: number
}

/** For a file, or a piece of one. */
export interface FileRequest {
  readonly route: string
  readonly method: 'GET' | 'HEAD' | 'PUT'
  readonly headers?: Readonly<Record<string, string>>
  readonly bytes?: Uint8Array
  readonly expectedBytes?: number
}

function parse(text: string): Json | null {
  try {
    const json: unknown = JSON.parse(text)
    return isObject(json) ? json : null
  } catch {
    return null
  }
}

function retryAfter(header: string | null): number | undefined {
  const millis = /^\d+$/.test(header ?? '') ? 1000 * Number(header) : Date.parse(header ?? '') - Date.now()
  return millis > 0 ? millis : undefined
}

function refusal({ status, headers }: Response, json: Json | null): SyncError {
  const details = { status, retryAfter: retryAfter(headers.get('retry-after')) }
  return typeof json?.error === 'string' && typeof json.message === 'string'
    ? new SyncError(json.error, json.message, details)
    : new SyncError(CODES[status] ?? 'bad_answer', `something between here and the server answered ${status}`, details)
}

const MAX_ERROR_BYTES = 4096

/** An error's JSON needs no decoder for UTF-8, which some runtimes lack: what names the file is ASCII. */
export const refusalOf = (answer: Response, body: Uint8Array): SyncError => refusal(answer, parse(String.fromCharCode(...body.subarray(0, MAX_ERROR_BYTES))))

export class Http {
  /** Doubles with each request that runs out of time, so that a large answer arrives in the end. */
  private timeoutFactor = 1

  constructor(private readonly options: SyncOptions) {}

  get timeout(): number {
    return this.options.timeout ?? DEFAULT_TIMEOUT
  }

  async send({ route, method, query = {}, body, heldMillis = 0 }: Request, token: string, stop: AbortSignal): Promise<Json> {
    const pairs = Object.entries(query).flatMap(([name, value]) => (value === null || value === undefined ? [] : [`${name}=${encodeURIComponent(value)}`]))
    const url = `${this.urlOf(route)}${pairs.length > 0 ? '?' : ''}${pairs.join('&')}`
    const headers = { authorization: `Bearer ${token}`, ...body === undefined ? {} : { 'content-type': 'application/json' } }
    const init = { method: method ?? (body === undefined ? 'GET' : 'POST'), headers, body }
    const [response, text] = await this.exchange(url, init, heldMillis + (body?.length ?? 0) / CHARS_PER_MILLI, stop, (answer) => answer.text())
    const json = parse(text)
    if (response.status !== 200) throw refusal(response, json)
    if (json === null) throw badAnswer('it is not whole JSON')
    return json
  }

  /** Returns any answer but a 401, with its body. */
  async sendFile({ route, method, headers, bytes, expectedBytes = 0 }: FileRequest, token: string, stop: AbortSignal): Promise<readonly [Response, Uint8Array]> {
    // The storage adapter keeps the bytes, and a browser's cache could answer for a server that has lost them.
    const init = { method, headers: { ...headers, authorization: `Bearer ${token}` }, body: bytes as BodyInit | undefined, cache: 'no-store' as const }
    const [answer, body] = await this.exchange(this.urlOf(route), init, (bytes?.length ?? expectedBytes) / CHARS_PER_MILLI, stop,
      async (response) => new Uint8Array(method === 'HEAD' ? new ArrayBuffer(0) : await response.arrayBuffer()))
    if (answer.status === 401) throw refusalOf(answer, body)
    return [answer, body]
  }

  urlOf(route: string): string {
    return this.options.url.replace(/\/+$/, '') + route
  }

  private exchange<T>(url: string, init: RequestInit, moreMillis: number, stop: AbortSignal, read: (answer: Response) => Promise<T>): Promise<readonly [Response, T]> {
    const call = this.options.fetch ?? fetch
    return withDeadline(this.timeout * this.timeoutFactor + moreMillis, stop, async (signal) => {
      const answer = await call(url, { ...init, signal })
      return [answer, await read(answer)] as const
    }, () => { this.timeoutFactor = Math.min(MAX_TIMEOUT_FACTOR, 2 * this.timeoutFactor) })
      .catch((error: unknown) => { throw asSyncError(error, 'offline', 'the server is out of reach') })
  }

  /** A whole sync has come through. */
  resetTimeout(): void {
    this.timeoutFactor = 1
  }
}
