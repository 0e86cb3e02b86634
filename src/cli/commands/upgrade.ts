import { Command } from 'commander'
import { addStoreFlags, type StoreFlags } from '../store-flags.js'

const NOTES = `
First move every gateway and application that uses the store to this release.
Older ones fail from then on, and there is no way back. No point is moved.

Example:
  iotdb-influx upgrade --store iotdb://root:root@localhost:6667`

export function upgradeCommand(): Command {
  const command = new Command('upgrade').description(
    'move a store to the current storage format, in which series and old catalog entries are reclaimed',
  )
  return addStoreFlags(command)
    .addHelpText('after', NOTES)
    .action(async (flags: StoreFlags) => (await import('../upkeep.js')).upgrade(flags))
}
