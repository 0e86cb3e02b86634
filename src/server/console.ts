// Serves the console's files, which the build leaves in the package. They hold no data, and so ask for no token.

import { readdir, readFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { dirname, extname, join } from 'node:path'
import { V2 } from '../api/families.js'
import type { ApiResponse, Feature, Route } from '../api/http.js'
import { InfluxError } from '../model/errors.js'
import { randomHex } from '../model/ids.js'

const PAGE = 'index.html'
const TYPES: Readonly<Record<string, string>> = {
  '.css': 'text/css; charset=utf-8',
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.txt': 'text/plain; charset=utf-8',
}

export const CONSOLE: Feature = { paths: /^\/(console\/|$)/, routes: consoleRoutes }

/** The files are read once, so that an upgrade of the package cannot mix two versions in one page. */
async function consoleRoutes(): Promise<Route[]> {
  const files = await readFiles()
  const page = String(files.get(PAGE))
  const open = { methods: ['GET'], family: V2, isPublic: true }
  return [
    { ...open, path: '/', handle: () => pageResponse(page) },
    { ...open, path: '/console/:file', handle: ({ params }) => fileResponse(params.file, files) },
  ]
}

async function readFiles(): Promise<Map<string, Buffer>> {
  try {
    const manifest = createRequire(import.meta.url).resolve('iotdb-influxdb-client/package.json')
    const folder = join(dirname(manifest), 'dist', 'console')
    const read = async (name: string): Promise<[string, Buffer]> => [name, await readFile(join(folder, name))]
    return new Map(await Promise.all((await readdir(folder)).map(read)))
  } catch (cause) {
    throw new InfluxError('not found', "the console's files are missing: run npm run build", { cause })
  }
}

/** The editor makes its own style sheet, which the nonce lets through. */
function pageResponse(page: string): ApiResponse {
  const nonce = randomHex(16)
  const policy = [
    "default-src 'none'",
    "script-src 'self'",
    `style-src 'self' 'nonce-${nonce}'`,
    "img-src 'self' data:",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ]
  const headers = {
    ...headersOf(PAGE),
    'content-security-policy': policy.join('; '),
    'cache-control': 'no-store',
    // With `no-referrer`, a browser may hide the page's origin from the gateway too, and the cookie would not count.
    'referrer-policy': 'same-origin',
  }
  return { status: 200, headers, body: page.replace('{nonce}', nonce) }
}

/** A file's name holds a hash of its content, so it can be kept for ever. */
function fileResponse(name: string, files: ReadonlyMap<string, Buffer>): ApiResponse {
  const body = name === PAGE ? undefined : files.get(name)
  if (body === undefined) throw new InfluxError('not found', 'path not found')
  return {
    status: 200,
    headers: { ...headersOf(name), 'cache-control': 'max-age=31536000, immutable' },
    body,
  }
}

function headersOf(name: string): Record<string, string> {
  return { 'content-type': TYPES[extname(name)], 'x-content-type-options': 'nosniff' }
}
