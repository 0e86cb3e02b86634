// A client of InfluxDB's HTTP API. It shares its cores with the servers that it measures, so it uses node:http, which
// costs much less than fetch. Connections are kept alive, and nothing is compressed.
import * as http from 'node:http'
import * as https from 'node:https'

interface Request {
  readonly method?: string
  readonly type?: string
  readonly body?: Buffer | string
}

/** Anything that speaks InfluxDB's HTTP API. */
export class Server {
  readonly #protocol: typeof http | typeof https
  readonly #agent: http.Agent

  constructor(
    readonly url: string,
    readonly token: string,
    readonly org: string,
    /** The processes behind it whose CPU time is worth a column, by name. */
    readonly processes: Readonly<Record<string, number | undefined>> = {},
  ) {
    this.#protocol = url.startsWith('https:') ? https : http
    this.#agent = new this.#protocol.Agent({ keepAlive: true })
  }

  /** Returns a function that drops the bucket again. */
  async createBucket(name: string, retentionSeconds = 0): Promise<() => Promise<unknown>> {
    const { orgs } = JSON.parse(
      String(await this.#call(`/api/v2/orgs?${this.#parameters()}`, { method: 'GET' })),
    )
    const retentionRules = [{ type: 'expire', everySeconds: retentionSeconds }]
    const { id } = JSON.parse(
      String(await this.#call('/api/v2/buckets', asJson({ orgID: orgs[0].id, name, retentionRules }))),
    )
    return () => this.#call(`/api/v2/buckets/${id}`, { method: 'DELETE' })
  }

  async write(bucket: string, body: Buffer | string, precision = 'ns'): Promise<void> {
    await this.#call(`/api/v2/write?${this.#parameters({ bucket, precision })}`, { type: 'text/plain', body })
  }

  /** Two writers share the bodies. Returns milliseconds. */
  async ingest(bucket: string, bodies: Iterable<Buffer | string>, api: 'v1' | 'v2' = 'v2'): Promise<number> {
    const pending = bodies[Symbol.iterator]()
    const write = async (): Promise<void> => {
      for (let next = pending.next(); !next.done; next = pending.next()) {
        await (api === 'v2' ? this.write(bucket, next.value) : this.post(`/write?db=${bucket}`, next.value))
      }
    }
    const began = performance.now()
    await Promise.all([write(), write()])
    return performance.now() - began
  }

  async flux(query: string, annotations?: readonly string[]): Promise<Buffer> {
    return bodyOf(await this.streamFlux(query, annotations))
  }

  streamFlux(
    query: string,
    annotations: readonly string[] = ['datatype', 'group', 'default'],
  ): Promise<http.IncomingMessage> {
    return this.#open(`/api/v2/query?${this.#parameters()}`, asJson({ query, dialect: { annotations } }))
  }

  influxql(db: string, q: string): Promise<Buffer> {
    return this.#call(`/query?${new URLSearchParams({ db, epoch: 'ms' })}`, {
      type: 'application/x-www-form-urlencoded',
      body: String(new URLSearchParams({ q })),
    })
  }

  async json(method: string, path: string, value?: unknown): Promise<{ id: string }> {
    return JSON.parse(String(await this.#call(path, { method, ...asJson(value) })) || '{}')
  }

  post(path: string, body?: Buffer | string): Promise<Buffer> {
    return this.#call(path, { body })
  }

  #parameters(more: Record<string, string> = {}): URLSearchParams {
    return new URLSearchParams({ org: this.org, ...more })
  }

  async #call(path: string, request: Request): Promise<Buffer> {
    return bodyOf(await this.#open(path, request))
  }

  async #open(path: string, request: Request): Promise<http.IncomingMessage> {
    const response = await this.#send(path, request)
    const { statusCode = 0 } = response
    if (statusCode >= 300) throw new Error(`${this.url}${path}: ${statusCode} ${await bodyOf(response)}`)
    return response
  }

  #send(path: string, request: Request): Promise<http.IncomingMessage> {
    const { method = 'POST', type, body } = request
    const headers = { authorization: `Token ${this.token}`, ...(type && { 'content-type': type }) }
    return new Promise((resolve, reject) => {
      let isAnswered = false
      const sent = this.#protocol.request(this.url + path, { agent: this.#agent, method, headers })
      sent.on('response', (response) => {
        isAnswered = true
        resolve(response)
      })
      sent.on('error', (error: NodeJS.ErrnoException) => {
        // The server may have closed an idle connection while this process was busy making data.
        const wasStale = sent.reusedSocket && (error.code === 'ECONNRESET' || error.code === 'EPIPE')
        if (wasStale && !isAnswered) resolve(this.#send(path, request))
        else reject(error)
      })
      sent.end(body)
    })
  }
}

let lastNumber = 0

/** All names have one length, so that one can replace another in a recorded frame. */
export function newBucketName(): string {
  lastNumber = Math.max(lastNumber + 1, Date.now())
  return `bench_${lastNumber}`
}

function bodyOf(response: http.IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = []
    response.on('data', (chunk: Buffer) => chunks.push(chunk))
    response.on('end', () => resolve(Buffer.concat(chunks)))
    response.on('error', reject)
  })
}

function asJson(value: unknown): Request {
  return { type: 'application/json', body: JSON.stringify(value) }
}
