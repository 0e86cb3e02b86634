import { examine } from '../doctor/examine.js'
import { accessOf } from '../open/login.js'
import type { DoctorFlags } from './commands/doctor.js'
import { type Finding, report } from './findings.js'
import { remoteGatewayOf } from './remote-gateway.js'
import { storeUrlOf } from './store-flags.js'
import { counted } from './terminal.js'
import { withExistingDatabase } from './with-database.js'

export async function doctor(flags: DoctorFlags): Promise<void> {
  const problems = await reportFindings(flags)
  if (problems > 0) throw new Error(`${counted(problems, 'problem')} found`)
}

async function reportFindings(flags: DoctorFlags): Promise<number> {
  const gateway = remoteGatewayOf(flags)
  if (gateway) {
    const response = await gateway.send('/api/v2/doctor', undefined, flags.probe ? 'POST' : 'GET')
    return report(((await response.json()) as { findings: Finding[] }).findings)
  }
  const url = storeUrlOf(flags)
  return withExistingDatabase(url, (database) => report(examine(database, accessOf(url), flags.probe)))
}
