import { isStoreUrl } from '../open/store-url.js'
import { IllegalArgumentError } from '../open/upstream.js'
import { InfluxDB } from './influxdb.js'

/** The entry point of IoTDB's former Java adapter, for those who know that one. */
export const IoTDBInfluxDBFactory = {
  /** Logs in to IoTDB. A gateway or an InfluxDB 2.x has no such logins: there, the password is the token. */
  connect(url: string, username: string, password: string): InfluxDB {
    if (typeof username !== 'string' || typeof password !== 'string') {
      throw new IllegalArgumentError('The username and the password must be strings')
    }
    // The URL's login would win, and it may be allowed more than this one.
    if (/^[^/]*\/\/[^/?]*@/.test(url)) throw new IllegalArgumentError('The URL already holds a login')
    return new InfluxDB({ url, token: isStoreUrl(url) ? `${username}:${password}` : password })
  },
}
