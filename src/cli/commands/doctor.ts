import { Command } from 'commander'
import { addStoreFlags, type StoreFlags } from '../store-flags.js'

export function doctorCommand(): Command {
  const command = new Command('doctor')
    .description('check a store, and say what to do about each finding; it changes nothing')
    .argument('[url]', 'the same as --store')
  return addStoreFlags(command)
    .addHelpText('after', '\nExample:\n  iotdb-influx doctor iotdb://root:root@localhost:6667')
    .action(async (url: string | undefined, flags: StoreFlags) =>
      (await import('../doctor/doctor.js')).doctor({ ...flags, store: url ?? flags.store }),
    )
}
