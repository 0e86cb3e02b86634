// The values of upstream's that are needed as soon as this package is imported. Import them from here.
//
// npm's `overrides` put this package in upstream's place for this package too, which then imports itself. An import by
// name would fail to link before any code could say why.
import * as upstream from '@influxdata/influxdb-client'

if (upstream.Point === undefined) {
  throw new Error(
    'iotdb-influxdb-client needs the real @influxdata/influxdb-client, so an override or alias cannot replace that. ' +
      'Remove it, and run node --import iotdb-influxdb-client/register',
  )
}

export const AbortError: typeof upstream.AbortError = upstream.AbortError
export const DEFAULT_ConnectionOptions: typeof upstream.DEFAULT_ConnectionOptions =
  upstream.DEFAULT_ConnectionOptions
export const HttpError: typeof upstream.HttpError = upstream.HttpError
export const IllegalArgumentError: typeof upstream.IllegalArgumentError = upstream.IllegalArgumentError
export const Point: typeof upstream.Point = upstream.Point
export const RequestTimedOutError: typeof upstream.RequestTimedOutError = upstream.RequestTimedOutError
