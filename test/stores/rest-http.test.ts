// The REST driver's requests carry IoTDB's password, and must pass nothing that the application has set up.
import { once } from 'node:events'
import http from 'node:http'
import { connect } from 'node:net'
import { expect, onTestFinished, test, vi } from 'vitest'
import { IOTDB_REST, sharedIotdb } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { restStoreAt } from './helpers.js'

async function listen(handle) {
  const server = http.createServer(handle)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close()
    server.closeAllConnections()
  })
  return server.address().port
}

async function startBystander() {
  const seen = []
  const port = await listen((request, response) => {
    seen.push(request.headers)
    response.writeHead(502).end()
  })
  return { port, seen }
}

const storeOn = (port, options?) => restStoreAt(`iotdb+http://user:hunter2@127.0.0.1:${port}`, options)

describeWith(IOTDB_REST, "an application's own settings for HTTP", () => {
  const productOfServer = async () => (await restStoreAt((await sharedIotdb()).restUrl).facts()).product

  test('a proxy in the environment gets nothing', async () => {
    const { port, seen } = await startBystander()
    await sharedIotdb()
    onTestFinished(() => vi.unstubAllEnvs())
    for (const name of ['HTTP_PROXY', 'http_proxy', 'ALL_PROXY']) vi.stubEnv(name, `http://127.0.0.1:${port}`)
    for (const name of ['NO_PROXY', 'no_proxy']) vi.stubEnv(name, '')
    expect(await productOfServer()).toMatch(/^IoTDB \d/)
    expect(seen).toEqual([])
  })

  test('the global agent and the global fetch get nothing', async () => {
    const { port, seen } = await startBystander()
    const { restUrl } = await sharedIotdb()
    const agent = vi
      .spyOn(http.globalAgent, 'createConnection')
      .mockImplementation(() => connect(port, '127.0.0.1'))
    const fetch = vi.spyOn(globalThis, 'fetch')
    onTestFinished(() => vi.restoreAllMocks())
    expect((await restStoreAt(restUrl).facts()).product).toMatch(/^IoTDB \d/)
    expect([seen, agent.mock.calls, fetch.mock.calls]).toEqual([[], [], []])
  })
})

test('a redirect is not followed', async () => {
  const { port, seen } = await startBystander()
  const redirecting = await listen((_, response) =>
    response.writeHead(307, { location: `http://127.0.0.1:${port}/` }).end(),
  )
  await expect(storeOn(redirecting).ping()).rejects.toThrow('HTTP 307')
  expect(seen).toEqual([])
})

test.each([
  ['never begins', () => {}, 'timed out after 50 ms'],
  ['never ends', (_, response) => response.write('{'), 'timed out after 50 ms'],
  ['is cut', (_, response) => response.write('{', () => response.destroy()), 'no answer from IoTDB'],
])('an answer that %s is a passing fault', async (_, handle, message) => {
  const error = await storeOn(await listen(handle), { callTimeoutMs: 50 })
    .ping()
    .catch((thrown) => thrown)
  expect(error).toMatchObject({ code: 'unavailable', message: expect.stringContaining(message) })
  expect(error.cause).toBeUndefined()
})
