import { setTimeout as delay } from 'node:timers/promises'
import {
  AbortError,
  type Cancellable,
  HttpError,
  InfluxDB,
  RequestTimedOutError,
  setLogger,
} from '@influxdata/influxdb-client'
import { afterEach, describe, expect, it, vi } from 'vitest'
import { type ApiRequest, type ApiResponse, jsonResponse, NO_CONTENT } from '../../src/api/http.js'
import { InProcessTransport } from '../../src/client/in-process-transport.js'
import { deferred, endlessAnswer, whenAborted } from '../support/scripted-api.js'

setLogger({ warn() {}, error() {} })
afterEach(() => void vi.useRealTimers())

function clientOf(handle: (request: ApiRequest) => ApiResponse | Promise<ApiResponse>, timeout = 0) {
  const connect = async () => ({ handle: async (request: ApiRequest) => handle(request) })
  return new InfluxDB({
    url: '',
    transport: new InProcessTransport({ connect, headers: { 'X-App': 'a' }, timeout }),
  })
}

function streamOf(body: AsyncIterable<string | Uint8Array>): ApiResponse {
  return { status: 200, headers: { 'content-type': 'text/csv' }, body }
}

describe('answers', () => {
  it('are decoded by their type', async () => {
    const ask = (answer: ApiResponse) =>
      clientOf(() => answer).transport.request('/', undefined, { method: 'GET' })
    expect(await ask(jsonResponse(200, { a: 1 }))).toEqual({ a: 1 })
    expect(await ask(NO_CONTENT)).toBeUndefined()
    expect(await ask({ status: 200, headers: { 'content-type': 'text/plain' }, body: 'é' })).toBe('é')
    expect(await ask({ status: 200, headers: {}, body: Uint8Array.of(255, 0) })).toEqual(Buffer.of(255, 0))
  })

  it('may split a character or a line between chunks, and have empty ones', async () => {
    const bytes = new TextEncoder().encode('a,"é\nb"\r\nc\r\n')
    const queryApi = clientOf(() =>
      streamOf(
        (async function* () {
          for (let at = 0; at < bytes.length; at++) yield* [bytes.subarray(at, at + 1), '']
        })(),
      ),
    ).getQueryApi('o')
    expect(await queryApi.collectLines('q')).toEqual(['a,"é\nb"', 'c'])
    expect(await queryApi.queryRaw('q')).toBe('a,"é\nb"\r\nc\r\n')
  })

  it('that fail midway are an error in every way of reading', async () => {
    const queryApi = clientOf(() =>
      streamOf(
        (async function* () {
          yield 'a\n'
          throw new Error('the store went away')
        })(),
      ),
    ).getQueryApi('o')
    await expect(queryApi.collectLines('q')).rejects.toThrow('went away')
    await expect(queryApi.queryRaw('q')).rejects.toThrow('went away')
    await expect(async () => {
      for await (const line of queryApi.iterateLines('q')) expect(line).toBe('a')
    }).rejects.toThrow('went away')
  })
})

describe('a write', () => {
  it('arrives uncompressed, with header names in lower case', async () => {
    const handle = vi.fn(() => NO_CONTENT)
    const writeApi = clientOf(handle).getWriteApi('o', 'b', 's', {
      gzipThreshold: 0,
      headers: { 'X-App': 'b' },
    })
    writeApi.writeRecord('m v=1')
    await writeApi.close()
    expect(handle).toHaveBeenCalledExactlyOnceWith({
      method: 'POST',
      url: '/api/v2/write?org=o&bucket=b&precision=s',
      headers: { 'content-type': 'text/plain; charset=utf-8', 'x-app': 'b' },
      body: 'm v=1',
      signal: expect.any(AbortSignal),
    })
  })

  it('is retried after a 503, with the backoff of its options and not after one millisecond', async () => {
    vi.useFakeTimers()
    const down = jsonResponse(503, { code: 'unavailable', message: 'down' })
    const handle = vi
      .fn(() => NO_CONTENT)
      .mockReturnValueOnce({ ...down, headers: { ...down.headers, 'retry-after': '1' } })
    const [writeFailed, writeSuccess] = [vi.fn(), vi.fn()]
    const writeApi = clientOf(handle).getWriteApi('o', 'b', 's', { writeFailed, writeSuccess })
    writeApi.writeRecord('m v=1')
    await expect(writeApi.flush()).rejects.toMatchObject({
      statusCode: 503,
      code: 'unavailable',
      message: 'down',
    })
    expect(writeFailed).toHaveBeenCalledWith(expect.any(HttpError), ['m v=1'], 1, expect.any(Number))
    await vi.advanceTimersByTimeAsync(4000)
    expect(handle).toHaveBeenCalledTimes(1)
    await vi.advanceTimersByTimeAsync(7000)
    expect(writeSuccess).toHaveBeenCalledExactlyOnceWith(['m v=1'])
  })
})

describe('the timeout', () => {
  it('ends a silent request, and releases an answer that comes too late', async () => {
    const late = endlessAnswer('a\n')
    const queryApi = clientOf((request) => whenAborted(request).then(() => late.answer), 20).getQueryApi('o')
    await expect(queryApi.collectRows('q')).rejects.toBeInstanceOf(RequestTimedOutError)
    await late.released
    expect(late.pulled).toBe(0)
  })

  it('counts silence between chunks, but neither their sum nor a slow reader', async () => {
    vi.useFakeTimers()
    const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms))
    async function* slowly() {
      for (const pause of [80, 80, 80, 120]) yield await sleep(pause).then(() => `${pause}\n`)
    }
    const lines: string[] = []
    const reading = expect(async () => {
      for await (const line of clientOf(() => streamOf(slowly()), 100)
        .getQueryApi('o')
        .iterateLines('q')) {
        lines.push(line)
        await sleep(500)
      }
    }).rejects.toBeInstanceOf(RequestTimedOutError)
    await vi.runAllTimersAsync()
    await reading
    expect(lines).toEqual(['80', '80', '80'])
  })
})

describe('a reader', () => {
  it('that leaves its loop releases the query', async () => {
    const source = endlessAnswer('a\n')
    for await (const _ of clientOf(() => source.answer)
      .getQueryApi('o')
      .iterateLines('q'))
      break
    await source.released
    expect(source.pulled).toBe(1)
  })

  it('can pause, resume and cancel', async () => {
    const source = endlessAnswer('a\nb\n')
    const lines: string[] = []
    const complete = vi.fn()
    let cancellable!: Cancellable
    let paused = deferred<() => void>()
    clientOf(() => source.answer)
      .getQueryApi('o')
      .queryLines('q', {
        next: (line) => lines.push(line) % 3 !== 0,
        useResume: (resume) => paused.resolve(resume),
        useCancellable(given) {
          cancellable = given
        },
        complete,
        error: expect.unreachable,
      })
    const resume = await paused.promise
    await delay(10)
    expect([lines.join(''), source.pulled]).toEqual(['aba', 2])
    paused = deferred()
    resume()
    await paused.promise
    expect(lines.join('')).toBe('ababab')

    cancellable.cancel()
    await source.released
    expect(cancellable.isCancelled()).toBe(true)
    expect(complete).toHaveBeenCalledOnce()
    expect(source.pulled).toBe(3)
  })

  it('that pauses without a way to resume gets an error', async () => {
    const source = endlessAnswer('a')
    const failed = deferred<Error>()
    clientOf(() => source.answer).transport.send(
      '/',
      '',
      { method: 'GET' },
      { next: () => false, error: failed.resolve },
    )
    expect((await failed.promise).message).toBe('Unable to pause, useResume is not configured!')
    await source.released
  })
})

describe('an abort signal', () => {
  it('stops a request under way', async () => {
    const started = deferred<ApiRequest>()
    const controller = new AbortController()
    const { transport } = clientOf((request) => new Promise(() => started.resolve(request)))
    const asking = transport.request('/', '', { method: 'GET', signal: controller.signal })
    const request = await started.promise
    controller.abort()
    await expect(asking).rejects.toBeInstanceOf(AbortError)
    expect(request.signal?.aborted).toBe(true)
  })

  it('that has fired keeps a request from starting', async () => {
    const handle = vi.fn(() => NO_CONTENT)
    const asking = clientOf(handle).transport.request('/', '', { method: 'GET', signal: AbortSignal.abort() })
    await expect(asking).rejects.toBeInstanceOf(AbortError)
    expect(handle).not.toHaveBeenCalled()
  })
})
