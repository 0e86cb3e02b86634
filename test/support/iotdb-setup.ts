import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import type { TestProject } from 'vitest/node'
import { type IotdbServer, startIotdb } from '../../scripts/iotdb/launcher.js'
import { messageOf } from '../../src/model/errors.js'

declare module 'vitest' {
  interface ProvidedContext {
    iotdbBrokerUrl: string
  }
}

/** Vitest's global set-up. Workers ask this broker for the shared IoTDB, so a run that needs none starts none. */
export default async function setUp(project: TestProject): Promise<() => Promise<void>> {
  let starting: Promise<IotdbServer> | undefined
  const broker = createServer((_request, response) => {
    starting ??= startIotdb({ rest: true, light: true })
    starting.then(
      ({ url, restUrl }) => response.end(JSON.stringify({ url, restUrl })),
      (error: unknown) => response.writeHead(500).end(messageOf(error)),
    )
  })
  await once(broker.listen(0, '127.0.0.1'), 'listening')
  project.provide('iotdbBrokerUrl', `http://127.0.0.1:${(broker.address() as AddressInfo).port}`)

  return async () => {
    broker.close().closeAllConnections()
    const server = await starting?.catch(() => undefined)
    await server?.stop()
  }
}
