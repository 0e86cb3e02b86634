import { ChunkTable } from './chunk-table.js'
import type { DatabaseFile } from './database-file.js'
import { SeriesTable } from './series-table.js'
import { TtlTable } from './ttl-table.js'

/** An open file and its tables, which may be used only within one of the file's transactions. */
export interface Tables {
  readonly file: DatabaseFile
  readonly series: SeriesTable
  readonly chunks: ChunkTable
  readonly ttls: TtlTable
}

export function tablesOf(file: DatabaseFile): Tables {
  const { connection } = file
  return {
    file,
    series: new SeriesTable(connection),
    chunks: new ChunkTable(connection),
    ttls: new TtlTable(connection),
  }
}
