import { createRequire } from 'node:module'
import { Command } from 'commander'
import { adoptCommand } from './commands/adopt.js'
import { backupCommand } from './commands/backup.js'
import { doctorCommand } from './commands/doctor.js'
import { exportCommand } from './commands/export.js'
import { migrateCommand } from './commands/migrate.js'
import { mirrorCommand } from './commands/mirror.js'
import { queryCommand } from './commands/query.js'
import { reclaimCommand } from './commands/reclaim.js'
import { restoreCommand } from './commands/restore.js'
import { serveCommand } from './commands/serve.js'
import { tasksCommand } from './commands/tasks.js'
import { upgradeCommand } from './commands/upgrade.js'
import { writeCommand } from './commands/write.js'

/** A command imports what does its work only when it runs, so that `--help` is quick. */
export function createProgram(): Command {
  const { version, description } = createRequire(import.meta.url)('iotdb-influxdb-client/package.json')
  return new Command('iotdb-influx')
    .description(description)
    .version(version)
    .addCommand(serveCommand())
    .addCommand(migrateCommand())
    .addCommand(mirrorCommand())
    .addCommand(writeCommand())
    .addCommand(exportCommand())
    .addCommand(backupCommand())
    .addCommand(restoreCommand())
    .addCommand(queryCommand())
    .addCommand(tasksCommand())
    .addCommand(adoptCommand())
    .addCommand(doctorCommand())
    .addCommand(reclaimCommand())
    .addCommand(upgradeCommand())
}
