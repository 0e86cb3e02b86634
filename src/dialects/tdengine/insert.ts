import type { Session } from '../../api/http.js'
import { databaseForWrite } from '../../api/write-target.js'
import { QuotingError } from '../../model/quoting-error.js'
import { quote } from '../common/errors.js'
import { type IngestRequest, ingest } from '../common/ingest.js'
import { failuresForLog } from '../common/refused-rows.js'
import { TypeClash } from './protocols.js'

/** A bad or refused row, which fails the request. */
export class DataError extends QuotingError {
  constructor(
    message: string,
    readonly isTypeClash: boolean,
    forLog = message,
  ) {
    super('invalid', message, forLog)
  }
}

/** Returns the number of rows. A row that the database refuses leaves the others stored; a malformed one, none. */
export async function insert(session: Session, database: string, request: IngestRequest): Promise<number> {
  const { written, failures } = await ingest(session, request, () => databaseForWrite(session, database))
  if (failures.length === 0) return written
  const [{ index, row, message, cause }] = failures
  throw new DataError(
    `Invalid data format: row ${index + 1}: ${message}: ${quote(row)}`,
    cause instanceof TypeClash,
    failuresForLog(failures),
  )
}
