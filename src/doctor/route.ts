import { V2 } from '../api/families.js'
import { jsonResponse, type Route } from '../api/http.js'
import { refusalCode } from '../database/access/caller.js'
import type { StoredDatabase } from '../database/stored-database.js'
import { InfluxError } from '../model/errors.js'
import type { Finding } from '../model/findings.js'
import { type Access, examine } from './examine.js'

/** A GET only looks, and a POST also runs the probe. The findings name every bucket, and the store's address and user. */
export function doctorRoute(database: StoredDatabase, access: Access): Route {
  return {
    methods: ['GET', 'POST'],
    path: '/api/v2/doctor',
    family: V2,
    load: 'query',
    async handle({ caller, request, signal }) {
      if (caller.permissions !== 'all')
        throw new InfluxError(
          refusalCode(caller),
          "insufficient permissions: doctor needs the operator's token",
        )
      const findings: Finding[] = []
      for await (const finding of examine(database, access, request.method === 'POST')) {
        signal.throwIfAborted()
        findings.push(finding)
      }
      return jsonResponse(200, { findings })
    },
  }
}
