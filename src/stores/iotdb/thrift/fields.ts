// Thrift sends a struct's fields by number and not by name. These are the numbers of the fields that we use, from IoTDB's
// `client.thrift` and `common.thrift`. REQ is a request and RESP its answer. Later releases only add fields, so one
// set of numbers serves them all.

/** Each method that we call takes at most one argument. */
export const ARGUMENT = 1
/** The field of a reply that holds what the method returns. */
export const RETURN_VALUE = 0
/** The field of Thrift's own exception that holds its text. */
export const EXCEPTION_MESSAGE = 1
/** Every request after the login starts with this field. */
export const SESSION_ID = 1

export const TS_STATUS = { code: 1, message: 2, subStatus: 3 }

export const OPEN_SESSION_REQ = { protocol: 1, zoneId: 2, username: 3, password: 4, configuration: 5 }
export const OPEN_SESSION_RESP = { status: 1, sessionId: 3 }
export const SERVER_PROPERTIES = { version: 1, timestampPrecision: 3, thriftMaxFrameSize: 5 }

export const EXECUTE_REQ = { statement: 2, statementId: 3, fetchSize: 4, timeout: 5 }
export const EXECUTE_RESP = {
  status: 1,
  queryId: 2,
  columns: 3,
  dataTypes: 6,
  positionsByName: 9,
  queryResult: 13,
  moreData: 14,
  positions: 17,
}
export const FETCH_REQ = { statement: 2, fetchSize: 3, queryId: 4, isAlign: 5, timeout: 6, statementId: 7 }
export const FETCH_RESP = { status: 1, queryResult: 6, moreData: 7 }
export const CLOSE_OPERATION_REQ = { queryId: 2, statementId: 3 }

/** For `insertTablets` and `insertRecords`. Only the former has `types` and `sizes`. */
export const INSERT_REQ = { devices: 2, measurements: 3, values: 4, timestamps: 5, types: 6, sizes: 7 }
export const CREATE_SERIES_REQ = { paths: 2, types: 3, encodings: 4, compressors: 5, aliases: 9 }
