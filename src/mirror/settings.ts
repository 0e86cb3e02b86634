import { InfluxError } from '../model/errors.js'
import { InfluxdbServer } from './influxdb-server.js'

export type Side = 'influxdb' | 'iotdb'

/** As they stand among a store's options. */
export interface MirrorOptions {
  readonly mirror?: string
  readonly mirrorToken?: string
  readonly mirrorAnswers?: string
  readonly mirrorCompare?: number | string
}

export interface MirrorSettings {
  readonly influxdb: InfluxdbServer
  readonly answers: Side
  /** The share of queries that are compared, from 0 to 1. */
  readonly share: number
}

/** No error repeats a value, which may be a misplaced secret. */
export function mirrorSettingsOf(options: MirrorOptions): MirrorSettings {
  const { mirror, mirrorToken, mirrorAnswers: answers, mirrorCompare } = options
  if (mirror === undefined) throw invalid("a mirror needs InfluxDB's URL: give it as mirror (--mirror)")
  const influxdb = InfluxdbServer.at(mirror, mirrorToken)
  if (!influxdb)
    throw invalid(
      'mirror (--mirror) must look like http://host:8086; give the credentials as mirrorToken (--mirror-token)',
    )
  if (answers !== 'influxdb' && answers !== 'iotdb')
    throw invalid('say which side answers: mirrorAnswers (--mirror-answers) must be influxdb or iotdb')
  const share = Number(mirrorCompare ?? 0)
  if (!(share >= 0 && share <= 1))
    throw invalid('mirrorCompare (--mirror-compare) must be a share from 0 to 1, such as 0.1')
  return { influxdb, answers, share }
}

function invalid(message: string): InfluxError {
  return new InfluxError('invalid', message)
}
