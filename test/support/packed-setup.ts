import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import type { TestProject } from 'vitest/node'
import { messageOf } from '../../src/model/errors.js'
import type { App } from './built-package.js'
import { createAppWithPackedPackage } from './packed.js'

declare module 'vitest' {
  interface ProvidedContext {
    packedBrokerUrl: string
  }
}

/** Vitest's global set-up. Workers ask this broker for the packed product, so that a run builds it once, or not at all. */
export default async function setUp(project: TestProject): Promise<() => Promise<void>> {
  let packing: Promise<App> | undefined
  const broker = createServer((_request, response) => {
    packing ??= createAppWithPackedPackage()
    packing.then(
      ({ folder }) => response.end(folder),
      (error: unknown) => response.writeHead(500).end(messageOf(error)),
    )
  })
  await once(broker.listen(0, '127.0.0.1'), 'listening')
  project.provide('packedBrokerUrl', `http://127.0.0.1:${(broker.address() as AddressInfo).port}`)

  return async () => {
    broker.close().closeAllConnections()
    await (await packing?.catch(() => undefined))?.remove()
  }
}
