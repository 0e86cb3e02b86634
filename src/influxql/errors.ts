import { InfluxError } from '../model/errors.js'

export function invalid(message: string): InfluxError {
  return new InfluxError('invalid', message)
}

export function notImplemented(what: string): InfluxError {
  return new InfluxError('not implemented', `not implemented: ${what}`)
}
