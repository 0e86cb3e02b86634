import type { Catalog } from '../../catalog/catalog.js'
import { demand } from '../../database/access/caller.js'
import { countSeries } from '../../tree/growth.js'
import { jsonResponse, type Route } from '../http.js'
import { bucketNotFound, idFrom } from '../parameters.js'
import { managementRoute } from './management-route.js'

/** Gives the number that `maxSeries` limits. The store knows it without listing a series or reading a point. */
export function seriesCountRoute(catalog: Catalog): Route {
  return managementRoute('GET', '/buckets/:id/series', async ({ caller, params }) => {
    const bucket = await catalog.buckets.byId(idFrom(params.id))
    if (bucket === undefined) throw bucketNotFound()
    demand(caller, 'read', 'buckets', bucket.id)
    return jsonResponse(200, { count: await countSeries(catalog, bucket) })
  })
}
