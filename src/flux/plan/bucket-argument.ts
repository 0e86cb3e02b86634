// How the functions that read or write a bucket name it.
import { FluxError } from '../errors.js'
import type { Arguments } from '../library/arguments.js'
import type { BucketName } from './node.js'

export const SERVER = '?org: string, ?orgID: string, ?host: string, ?token: string'
export const BUCKET_PARAMETERS = `?bucket: string, ?bucketID: string, ${SERVER}`

/** There is one organization, which goes by any name. */
export function refuseOtherServers(args: Arguments): void {
  if (args.optional('host', 'string')) {
    throw new FluxError('the "host" parameter is not supported: a query cannot reach other servers', {
      code: 'not implemented',
    })
  }
}

export function bucketArgument(args: Arguments): BucketName {
  refuseOtherServers(args)
  const [name, id] = [args.optional('bucket', 'string'), args.optional('bucketID', 'string')]
  if (name && id === undefined) return { name }
  if (id && name === undefined) return { id }
  throw new FluxError('must specify exactly one of bucket and bucketID')
}
