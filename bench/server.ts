/** Anything that speaks InfluxDB's HTTP API. */
export class Server {
  constructor(
    readonly url: string,
    readonly token: string,
    readonly org: string,
    /** The processes behind it whose CPU time is worth a column, by name. */
    readonly processes: Readonly<Record<string, number | undefined>> = {},
  ) {}

  /** Returns a function that drops the bucket again. */
  async createBucket(name: string): Promise<() => Promise<unknown>> {
    const { orgs } = JSON.parse(String(await this.#call(`/api/v2/orgs?${this.#parameters()}`)))
    const { id } = JSON.parse(
      String(await this.#call('/api/v2/buckets', asJson({ orgID: orgs[0].id, name }))),
    )
    return () => this.#call(`/api/v2/buckets/${id}`, { method: 'DELETE' })
  }

  /** Two writers share the bodies. Returns milliseconds. */
  async ingest(bucket: string, bodies: Iterable<Buffer | string>): Promise<number> {
    const pending = bodies[Symbol.iterator]()
    const write = async (): Promise<void> => {
      for (let next = pending.next(); !next.done; next = pending.next()) {
        await this.#call(`/api/v2/write?${this.#parameters({ bucket })}`, {
          method: 'POST',
          body: next.value,
        })
      }
    }
    const began = performance.now()
    await Promise.all([write(), write()])
    return performance.now() - began
  }

  async flux(query: string): Promise<Buffer> {
    return Buffer.from(await (await this.streamFlux(query)).arrayBuffer())
  }

  streamFlux(query: string): Promise<Response> {
    const dialect = { annotations: ['datatype', 'group', 'default'] }
    return this.#fetch(`/api/v2/query?${this.#parameters()}`, asJson({ query, dialect }))
  }

  influxql(db: string, q: string): Promise<Buffer> {
    return this.#call(`/query?${new URLSearchParams({ db, epoch: 'ms' })}`, {
      method: 'POST',
      body: new URLSearchParams({ q }),
    })
  }

  #parameters(more: Record<string, string> = {}): URLSearchParams {
    return new URLSearchParams({ org: this.org, ...more })
  }

  async #call(path: string, request?: RequestInit): Promise<Buffer> {
    return Buffer.from(await (await this.#fetch(path, request)).arrayBuffer())
  }

  async #fetch(path: string, request: RequestInit = {}): Promise<Response> {
    const headers = { ...request.headers, authorization: `Token ${this.token}` }
    const response = await fetch(this.url + path, { ...request, headers })
    if (!response.ok) throw new Error(`${this.url}${path}: ${response.status} ${await response.text()}`)
    return response
  }
}

function asJson(value: unknown): RequestInit {
  return { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(value) }
}
