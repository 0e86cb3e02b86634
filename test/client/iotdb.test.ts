import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { createServer as createTlsServer, type TlsOptions } from 'node:tls'
import { beforeAll, expect, it, onTestFinished, vi } from 'vitest'
import { InfluxDB, IoTDBInfluxDBFactory, RequestTimedOutError, setLogger } from '../../src/index.js'
import { OPENSSL, selfSigned } from '../support/certificate.js'
import { spawnGateway } from '../support/gateway.js'
import { IOTDB, sharedIotdb, withUniquePrefix } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'

setLogger({ warn() {}, error() {} })

const ALL = 'from(bucket: "b") |> range(start: 0)'

describeWith(IOTDB, 'a client of IoTDB', () => {
  let server: URL
  beforeAll(async () => {
    server = new URL((await sharedIotdb()).url)
  })

  /** Stands before the server, to count its connections, to add TLS, or to play one that is down or silent. */
  async function startRelay(tls?: TlsOptions) {
    const sockets: Socket[] = []
    const relay = { mode: 'up' as 'up' | 'down' | 'silent', sockets, url: '' }
    const forward = (socket: Socket) => {
      sockets.push(socket.on('error', () => {}))
      if (relay.mode === 'down') socket.destroy()
      if (relay.mode !== 'up') return
      const upstream = connect(Number(server.port), server.hostname).on('error', () => socket.destroy())
      socket
        .on('close', () => upstream.destroy())
        .pipe(upstream)
        .pipe(socket)
    }
    const listener = tls ? createTlsServer(tls, forward) : createServer(forward)
    await once(listener.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => {
      listener.close()
      for (const socket of sockets) socket.destroy()
    })
    relay.url = withUniquePrefix(
      server.href.replace(server.host, `127.0.0.1:${(listener.address() as AddressInfo).port}`),
    )
    return relay
  }

  it('connects on first use, and shares one bounded pool with a thousand others', async () => {
    const relay = await startRelay()
    const clients = Array.from(
      { length: 1000 },
      (_, at) =>
        new InfluxDB({
          url: relay.url,
          token: `leftover-${at}`,
          timeout: 0,
          poolSize: 4,
          maxWaitSeconds: 60,
        }),
    )
    await new InfluxDB('sqlite::memory:').influxql('SHOW DATABASES')
    expect(relay.sockets).toHaveLength(0)
    await Promise.all(clients.map((client, at) => client.write(`m v=${at} ${at}`, { bucket: 'b' })))
    expect(await clients[0].getQueryApi('o').collectRows(ALL)).toHaveLength(1000)
    expect(relay.sockets.length).toBeLessThanOrEqual(4)
    await clients[0].close()
    await vi.waitUntil(() => relay.sockets.every((socket) => socket.closed), 30_000)
  })

  it('gets a 503 while the server is down, and its retry stores the points', async () => {
    const relay = await startRelay()
    relay.mode = 'down'
    const client = new InfluxDB({ url: relay.url, timeout: 0 })
    const writeSuccess = vi.fn()
    const writeApi = client.getWriteApi('o', 'b', 's', { writeSuccess, minRetryDelay: 100, maxRetries: 20 })
    writeApi.writeRecord('m v=7 1')
    await expect(writeApi.flush()).rejects.toMatchObject({ statusCode: 503, code: 'unavailable' })
    relay.mode = 'up'
    await vi.waitUntil(() => writeSuccess.mock.calls.length > 0, 50_000)
    expect(await client.getQueryApi('o').collectRows(ALL)).toMatchObject([{ _value: 7 }])
  })

  it('gets an error, and no part of the answer, when it loses the server midway', async () => {
    const relay = await startRelay()
    const client = new InfluxDB({ url: relay.url, timeout: 0 })
    const lines = Array.from({ length: 20_000 }, (_, at) => `m v=${at} ${at}`)
    await client.write(lines.join('\n'), { bucket: 'b' })
    await client.write('m v=1 1', { bucket: 'c' })
    // The second result is read only when the first has gone out.
    const query = `${ALL} |> yield(name: "first")\nfrom(bucket: "c") |> range(start: 0)`
    const loseServer = () => {
      relay.mode = 'down'
      for (const socket of relay.sockets.splice(0)) socket.destroy()
    }
    const outcome = await client
      .getQueryApi('o')
      .collectRows(query, loseServer)
      .catch((error) => error)
    expect(outcome).toMatchObject({ code: 'unavailable' })
  })

  describeWith(OPENSSL, 'over TLS', () => {
    it('trusts the authorities in caFile, or any if told to', async () => {
      const { cert, key, certFile } = await selfSigned()
      const url = (await startRelay({ cert, key })).url.replace('iotdb:', 'iotdbs:')
      const ask = (options: object) =>
        new InfluxDB({ url, timeout: 0, ...options }).influxql('SHOW DATABASES')
      await expect(ask({})).rejects.toThrow('self-signed certificate')
      await expect(ask({ caFile: `${certFile}.missing` })).rejects.toThrow('cannot read caFile')
      expect(await ask({ caFile: certFile })).toEqual([])
      expect(await ask({ transportOptions: { rejectUnauthorized: false } })).toEqual([])
    })
  })

  it('times out on a silent server', async () => {
    const relay = await startRelay()
    relay.mode = 'silent'
    await expect(
      new InfluxDB(`${relay.url}?timeout=100`).getQueryApi('o').collectRows(ALL),
    ).rejects.toBeInstanceOf(RequestTimedOutError)
  })

  it('takes its login from the token or the factory, and never shares a pool with another login', async () => {
    const url = withUniquePrefix(`iotdb://${server.host}`)
    const [username, password] = [server.username, server.password].map(decodeURIComponent)
    await IoTDBInfluxDBFactory.connect(`${url}?timeout=0`, username, password).write('m v=1', { bucket: 'b' })
    for (const token of ['nobody:hunter', 'hunter']) {
      const error = await new InfluxDB({ url, token })
        .getQueryApi('o')
        .collectRows(ALL)
        .catch((error) => error)
      expect(error).toMatchObject({ statusCode: 401, code: 'unauthorized' })
      expect(error.body).not.toContain('hunter')
    }
  })

  it('ends a gateway that has the wrong password', async () => {
    const gateway = await spawnGateway(`iotdb://nobody:hunter@${server.host}`)
    expect((await once(gateway.child, 'close'))[0]).toBe(1)
    expect(JSON.stringify(gateway.logs)).not.toContain('hunter')
  })
})
