// In a page, this file takes the place of upstream.ts, whose advice is for Node and would only add to the download.
export {
  AbortError,
  DEFAULT_ConnectionOptions,
  HttpError,
  IllegalArgumentError,
  Point,
  RequestTimedOutError,
} from '@influxdata/influxdb-client'
