// Says where in a store the catalog lives. All of it is below the node `TAG_INFO`, which no bucket may take. `prefix`
// is the path of the store's URL, without `root`.

import type { Path } from '../stores/store.js'

export const TAG_INFO = 'TAG_INFO'

/** The device that holds the readable copy of each measurement's order of tags. */
export function tagInfoPath(prefix: Path): Path {
  return [...prefix, TAG_INFO]
}

/** A subtree of the catalog. IoTDB can grant rights to each one separately. */
export function catalogPath(prefix: Path, ...nodes: string[]): Path {
  return [...tagInfoPath(prefix), 'catalog', ...nodes]
}

/** The device of the log that a bucket keeps after a migration. */
export function editsPath(prefix: Path, node: string): Path {
  return catalogPath(prefix, 'edits', node)
}
