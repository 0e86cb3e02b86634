// The package `planner`, whose options switch off rules by InfluxDB's names for them. That changes answers, as the
// rules do. Other names have no effect, here as there.
import type { Context } from '../interpreter/context.js'
import { option, type Packages } from '../library/define.js'
import { isArray } from '../values/value.js'

const RULE_NAMES = option('[string]', [''])

export const PLANNER_OPTIONS: Packages = {
  planner: { disableLogicalRules: RULE_NAMES, disablePhysicalRules: RULE_NAMES },
}

export function isDisabled(name: string, { options }: Context): boolean {
  const names =
    options.get(`planner.disable${name === 'MergeGroupRule' ? 'Logical' : 'Physical'}Rules`) ?? null
  return isArray(names) && names.includes(name)
}
