import type {
  ChunkCombiner,
  CommunicationObserver,
  ResponseStartedFn,
  SendOptions,
  Transport,
} from '@influxdata/influxdb-client'
import type { Api, ApiResponse } from '../api/http.js'
import { HttpError } from '../open/upstream.js'
import { Exchange } from './exchange.js'
import { chunkCombiner, concatBytes, statusText } from './platform.js'

export interface TransportSettings {
  /** Called for every request. */
  connect(): Promise<Pick<Api, 'handle'>>
  readonly headers: Readonly<Record<string, string>>
  /** In milliseconds of silence; 0 is for ever. */
  readonly timeout: number
}

type Observer = Partial<CommunicationObserver<Uint8Array>>

/** Does what upstream's HTTP transport does, with a call in place of a socket. Nothing is ever compressed. */
export class InProcessTransport implements Transport {
  readonly chunkCombiner: ChunkCombiner = chunkCombiner
  readonly #settings: TransportSettings

  constructor(settings: TransportSettings) {
    this.#settings = settings
  }

  send(path: string, body: string, options: SendOptions, observer: Observer = {}): void {
    const exchange = new Exchange(this.#settings.timeout, options.signal)
    let isCancelled = false
    observer.useCancellable?.({
      cancel(): void {
        isCancelled = true
        exchange.end(new Error('Cancelled'))
      },
      isCancelled: () => isCancelled,
    })

    const deliver = async (): Promise<void> => {
      await this.#start(exchange, path, body, options, observer.responseStarted?.bind(observer))
      for (let chunk = await exchange.read(); chunk; chunk = await exchange.read()) {
        if (observer.next?.(chunk) !== false) continue
        if (!observer.useResume) throw new Error('Unable to pause, useResume is not configured!')
        await exchange.wait(() => new Promise<void>((resume) => observer.useResume?.(resume)), 0)
      }
    }
    deliver()
      .finally(() => exchange.end())
      .then(
        () => observer.complete?.(),
        (error) => (isCancelled ? observer.complete?.() : observer.error?.(error)),
      )
  }

  async request(
    path: string,
    body: unknown,
    options: SendOptions,
    responseStarted?: ResponseStartedFn,
  ): Promise<unknown> {
    const exchange = new Exchange(this.#settings.timeout, options.signal)
    try {
      const { status, headers } = await this.#start(exchange, path, body, options, responseStarted)
      if (status === 204) return undefined
      const type = options.headers?.accept ?? headers['content-type'] ?? ''
      const bytes = await readAll(exchange)
      if (type.includes('json')) return bytes.length === 0 ? undefined : JSON.parse(textOf(bytes))
      return /text|^application\/csv/.test(type) ? textOf(bytes) : bytes
    } finally {
      exchange.end()
    }
  }

  async *iterate(path: string, body: unknown, options: SendOptions): AsyncIterableIterator<Uint8Array> {
    const exchange = new Exchange(this.#settings.timeout, options.signal)
    try {
      await this.#start(exchange, path, body, options)
      for (let chunk = await exchange.read(); chunk; chunk = await exchange.read()) yield chunk
    } finally {
      exchange.end()
    }
  }

  async #start(
    exchange: Exchange,
    url: string,
    body: unknown,
    options: SendOptions,
    responseStarted?: ResponseStartedFn,
  ): Promise<ApiResponse> {
    const given = {
      'content-type': 'application/json; charset=utf-8',
      ...this.#settings.headers,
      ...options.headers,
    }
    const response = await exchange.start(this.#settings.connect(), {
      method: options.method.toUpperCase(),
      url,
      headers: Object.fromEntries(Object.entries(given).map(([name, value]) => [name.toLowerCase(), value])),
      body: typeof body === 'string' ? body : body ? JSON.stringify(body) : '',
    })
    const { status, headers } = response
    responseStarted?.(headers, status)
    if (status < 300) return response

    const text = textOf(await readAll(exchange)) || headers['x-influxdb-error']
    // Upstream would read Retry-After as milliseconds and use up its retries at once. Without it, it backs off.
    throw new HttpError(
      status,
      statusText(status),
      text,
      undefined,
      headers['content-type'],
      undefined,
      headers,
    )
  }
}

async function readAll(exchange: Exchange): Promise<Uint8Array> {
  const chunks: Uint8Array[] = []
  for (let chunk = await exchange.read(); chunk; chunk = await exchange.read()) chunks.push(chunk)
  return concatBytes(chunks)
}

function textOf(bytes: Uint8Array): string {
  return chunkCombiner.toUtf8String(bytes, 0, bytes.length)
}
