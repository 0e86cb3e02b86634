import { InfluxError } from '../../model/errors.js'
import type { ReadPlan, ScanRequest, SummaryRequest } from '../../model/scan.js'
import type { MeasurementRead } from './measurement-read.js'

export async function explainRead(
  _read: MeasurementRead,
  _request: ScanRequest | SummaryRequest,
): Promise<ReadPlan> {
  throw new InfluxError('not implemented', 'explain is not supported yet')
}
