// What a program gets in place of any copy of @influxdata/influxdb-client.
import { type IoTDBClientOptions, InfluxDB as StoreInfluxDB } from '../client/influxdb.js'
import { redirects } from './environment.js'

export * from '@influxdata/influxdb-client'

export class InfluxDB extends StoreInfluxDB {
  constructor(options: IoTDBClientOptions | string) {
    const given = typeof options === 'string' ? { url: options } : options
    const store = typeof given?.url === 'string' && !given.transport && redirects.storeFor(given.url)
    super(store ? { ...given, url: store } : options)
  }
}
