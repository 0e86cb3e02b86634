import { Redirects } from './redirects.js'

/** Read once, before the program starts, so that a bad setting stops it before it writes anything. */
export const redirects: Redirects = new Redirects(
  process.env.IOTDB_INFLUX_STORE,
  process.env.IOTDB_INFLUX_REDIRECT,
  (message) => process.emitWarning(message, 'IoTDBInfluxWarning'),
)
