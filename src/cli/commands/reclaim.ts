import { Command } from 'commander'
import { repeated } from '../flags.js'
import { addStoreFlags, type StoreFlags } from '../store-flags.js'

export interface ReclaimFlags extends StoreFlags {
  readonly bucket?: readonly string[]
}

export function reclaimCommand(): Command {
  const command = new Command('reclaim')
    .description('remove the series that hold no point, and compact the catalog; writes may go on')
    .option('--bucket <name>', 'only this one; repeatable (default: all)', repeated)
  return addStoreFlags(command)
    .addHelpText('after', '\nExample:\n  iotdb-influx reclaim --store iotdb://root:root@localhost:6667')
    .action(async (flags: ReclaimFlags) => (await import('../upkeep.js')).reclaim(flags))
}
