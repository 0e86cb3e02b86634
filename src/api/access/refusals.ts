// Refusals that InfluxDB words differently from one family of routes to another.
import { InfluxError } from '../../model/errors.js'

export function unauthorized(): InfluxError {
  return new InfluxError('unauthorized', 'unauthorized access')
}

export class InactiveTokenError extends InfluxError {
  constructor() {
    super('unauthorized', 'token is inactive')
  }
}

/** InfluxDB says the same of a user that was removed. */
export class InactiveUserError extends InfluxError {
  constructor() {
    super('forbidden', 'User is inactive')
  }
}

/** One that only InfluxDB 1.x makes, and so has the shape of its errors. */
export class V1Refusal extends InfluxError {}
