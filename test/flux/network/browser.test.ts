import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import { expect, test } from 'vitest'
import { DEFAULT_LIMITS } from '../../../src/model/limits.js'
import { networkOf, receiver } from './support.js'

test("the browser's build refuses a request by name, even to a listed host", async () => {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL('../../../src/flux/query.ts', import.meta.url))],
    bundle: true,
    platform: 'browser',
    globalName: 'flux',
    write: false,
  })
  const { performFlux } = new Function(`${outputFiles[0].text}\nreturn flux`)()
  const { url, place, received } = await receiver()
  const environment = { limits: DEFAULT_LIMITS, network: networkOf(place) }
  await expect(
    performFlux({ query: `import "http"\nhttp.post(url: "${url}")` }, environment),
  ).rejects.toThrow('post: Flux cannot reach the network from a browser')
  expect(received).toEqual([])
})
