import type { Database } from '../model/database.js'
import { overriding } from './overriding.js'

/** For changes that only repeat what an InfluxDB has. They are not noted as edits of the store's own. */
export function asCopy(database: Database): Database {
  return overriding(database, {
    write: (bucket, batch, signal) =>
      database.write(
        bucket,
        batch.map((block) => ({ isCopy: true, ...block })),
        signal,
      ),
    delete: (scope) => database.delete({ isCopy: true, ...scope }),
  })
}
