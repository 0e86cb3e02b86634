import { Command } from 'commander'
import { addStoreFlags, addTokenFlag, type GatewayFlags } from '../store-flags.js'

export interface DoctorFlags extends GatewayFlags {
  readonly probe: boolean
}

export function doctorCommand(): Command {
  const command = new Command('doctor')
    .description('check a store, and say what to do about each finding')
    .argument('[url]', 'the same as --store')
    .option('--no-probe', 'write nothing; otherwise a point of each type is written, read back and removed')
  return addTokenFlag(addStoreFlags(command))
    .addHelpText('after', '\nExample:\n  iotdb-influx doctor iotdb://root:root@localhost:6667')
    .action(async (url: string | undefined, flags: DoctorFlags) =>
      (await import('../doctor.js')).doctor({ ...flags, store: url ?? flags.store }),
    )
}
