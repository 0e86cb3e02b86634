import { InfluxError } from '../../model/errors.js'
import { FluxError } from '../errors.js'
import type { Context } from '../interpreter/context.js'
import { builtin, type Packages } from '../library/define.js'

async function read({ environment, secrets }: Context, name: string): Promise<string> {
  if (environment.secret === undefined) throw new FluxError('there are no secrets here')
  const value = await environment.secret(name).catch((error: unknown) => {
    // As a fault of the query it gets a position, and `experimental.catch` sees it.
    const isOwn = error instanceof InfluxError && error.code !== 'unavailable'
    throw isOwn ? new FluxError(error.message, { code: error.code }) : error
  })
  // InfluxDB lists an empty secret, but does not find it.
  if (value === '')
    throw new FluxError(`secret not found: ${JSON.stringify(name)} is empty`, { code: 'not found' })
  secrets.set(name, value)
  return value
}

export const SECRETS: Packages = {
  'influxdata/influxdb/secrets': {
    get: builtin('(key: string) => string', (args) => {
      const { context } = args
      const name = args.get('key', 'string')
      // It waits even for a known secret, since a repeated evaluation must ask for the same things.
      return context.wait(async () => context.secrets.get(name) ?? read(context, name))
    }),
  },
}
