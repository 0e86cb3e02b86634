import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Connection } from '../../src/stores/sqlite/connection.js'

export async function withConnection(file, use) {
  const connection = await Connection.open(file)
  try {
    return await use(connection)
  } finally {
    connection.close()
  }
}

/** A closed connection holds its files until it is collected, so to remove one would not free its room. */
export function discard(file) {
  writeFileSync(file, '')
  rmSync(file)
}

/** Turns a closed store into one without `auto_vacuum`, as the first release made them. It needs no room beside it. */
export async function makeUnshrinkable(file) {
  const folder = mkdtempSync(join(tmpdir(), 'unshrinkable-'))
  const copy = join(folder, 'copy')
  writeFileSync(copy, readFileSync(file))
  await withConnection(copy, (connection) =>
    connection.exec('PRAGMA auto_vacuum = NONE; VACUUM; PRAGMA wal_checkpoint(TRUNCATE)'),
  )
  for (const suffix of ['', '-wal', '-shm']) discard(file + suffix)
  writeFileSync(file, readFileSync(copy))
  rmSync(folder, { recursive: true })
}
