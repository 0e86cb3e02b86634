import { InfluxError } from '../model/errors.js'

/** For what a page gets only by asking for it: see docs/browsers.md. */
export async function refuseAsLeftOut(what: string): Promise<never> {
  throw new InfluxError(
    'not implemented',
    `in a browser, ${what} on iotdb+http:// needs InfluxDB to be imported from 'iotdb-influxdb-client/full'`,
  )
}
