// Where `write` puts its points: into a store, or through a gateway.

import { formOf } from '../../client/post.js'
import type { StoredDatabase } from '../../database/stored-database.js'
import { refusedOf, type Target } from '../../files/load.js'
import { formatBatch } from '../../line-protocol/format.js'
import type { FieldType } from '../../model/columns.js'
import { identifier, retrying } from '../migrate/connection.js'
import { RefusalError, type RemoteGateway } from '../remote-gateway.js'
import { Destinations } from './destinations.js'

export function storeTarget(database: StoredDatabase, mayCreate: boolean): Target {
  const destinations = new Destinations(database, mayCreate)
  return {
    async write(place, batch) {
      const bucket = await (typeof place === 'string'
        ? destinations.named(place)
        : destinations.ofPolicy(place))
      if (batch.length === 0) return []
      return (await database.write(bucket, batch)).refusals.map(refusedOf)
    },
    async schemaOf(name, measurement) {
      const bucket = await database.buckets.byName(name)
      return bucket && database.schema(bucket, measurement)
    },
  }
}

export function gatewayTarget(gateway: RemoteGateway): Target {
  const rowsOf = async (bucket: string, q: string): Promise<string[][]> => {
    const [, db, rp] = /^([^/]*)(?:\/(.+))?/s.exec(bucket) ?? []
    const response = await retrying(() => gateway.send(`/query?${formOf({ db, rp, q })}`))
    const { results } = (await response.json()) as { results: { series?: { values: string[][] }[] }[] }
    return results[0].series?.[0].values ?? []
  }
  return {
    async write(place, batch) {
      const path =
        typeof place === 'string'
          ? `/api/v2/write?${formOf({ org: 'any', bucket: place })}`
          : `/write?${formOf({ db: place.database, rp: place.retentionPolicy || undefined })}`
      const lines = formatBatch(batch)
      try {
        await retrying(() => gateway.send(path, lines))
        return []
      } catch (error) {
        const [, message, count] =
          (error instanceof RefusalError && /partial write: (.*) dropped=(\d+)$/s.exec(error.message)) || []
        if (message === undefined) throw error
        return [{ message, count: Number(count) }]
      }
    },
    async schemaOf(bucket, measurement) {
      try {
        const fields = await rowsOf(bucket, `SHOW FIELD KEYS FROM ${identifier(measurement)}`)
        const tagKeys = await rowsOf(bucket, `SHOW TAG KEYS FROM ${identifier(measurement)}`)
        return { fields: new Map(fields as [string, FieldType][]), tagKeys: new Set(tagKeys.flat()) }
      } catch (error) {
        // A token may be for writing alone. A type that then does not fit is refused by the write.
        if (error instanceof RefusalError) return undefined
        throw error
      }
    },
  }
}
