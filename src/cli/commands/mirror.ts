import { Command } from 'commander'
import { addStoreFlags, addTokenFlag, type GatewayFlags } from '../store-flags.js'

export interface MirrorFlags extends GatewayFlags {
  readonly json?: boolean
  readonly clear?: boolean
}

export function mirrorCommand(): Command {
  const command = new Command('mirror')
    .description('show what a mirror has missed, and the queries that the two sides answer differently')
    .option('--json', 'print the report as JSON')
    .option('--clear', 'forget the report so far')
  return addTokenFlag(addStoreFlags(command)).action(async (flags: MirrorFlags) =>
    (await import('../mirror.js')).showMirror(flags),
  )
}
