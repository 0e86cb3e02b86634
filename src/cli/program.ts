import { createRequire } from 'node:module'
import { Command } from 'commander'
import { serveCommand } from './commands/serve.js'

/** A command imports what does its work only when it runs, so that `--help` is quick. */
export function createProgram(): Command {
  const { version, description } = createRequire(import.meta.url)('iotdb-influxdb-client/package.json')
  return new Command('iotdb-influx').description(description).version(version).addCommand(serveCommand())
}
