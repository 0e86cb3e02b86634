// Turns a predicate into path queries, each of which is one statement to the store. Tags live in the path, so tests of
// tags become patterns, and tests of values become conditions. Together the queries may return too much but never too
// little, and each series belongs to exactly one of them.

import { ALWAYS, anyOf, NEVER, type Predicate } from '../../model/predicate.js'
import { atAndBelow } from '../../stores/patterns.js'
import { ANY_NODE, type Condition, type Pattern } from '../../stores/store.js'
import type { FieldLayout, Layout } from '../schema/layout.js'
import { type Branch, branchesOf } from './branches.js'
import { conditionFor } from './conditions.js'
import { forField, testsOf } from './evaluate.js'

export interface PathQuery {
  readonly patterns: readonly Pattern[]
  /** The patterns take in so much more than is wanted that listing and filtering the devices comes first. */
  readonly needsListing: boolean
  /** Absent to read every field, including those that this process does not know yet. */
  readonly fields?: readonly FieldLayout[]
  /** Tests the first of the fields. */
  readonly condition?: Condition
  /**
   * Which series count as this query's, so that a union has no duplicates: those that match whatever their
   * values, those whose values decide, or both.
   */
  readonly owns: 'whole' | 'filtered' | 'both'
}

const MAX_PATTERNS_PER_BRANCH = 64
/** Each field with a condition takes a statement of its own. */
const MAX_CONDITIONAL_FIELDS = 8

/** Reads every series and leaves the choice to the client. Every push-down must give the same answer as this. */
export function readEverything(layout: Layout): PathQuery[] {
  return [{ patterns: layout.everyDevice, needsListing: false, owns: 'both' }]
}

/** Path queries whose union holds every match. The predicate names only tags that the layout has. */
export function pathQueriesFor(
  predicate: Predicate,
  layout: Layout,
  { withConditions, leadingField }: { withConditions: boolean; leadingField?: string },
): PathQuery[] {
  if (predicate === ALWAYS) return readEverything(layout)
  const namesFields = testsOf(predicate).some((test) => 'subject' in test && test.subject === 'field')
  const candidates = [...layout.fields.values()].filter((field) => forField(predicate, field.name) !== NEVER)
  const branches = branchesOf(predicate)

  function queryFor(own: readonly Branch[], owns: PathQuery['owns']): PathQuery[] {
    const fields = namesFields
      ? candidates.filter((field) => own.some((branch) => takes(branch, field)))
      : undefined
    return own.length === 0 || fields?.length === 0 ? [] : [{ fields, owns, ...devicesOf(own, layout) }]
  }

  if (!branches) return queryFor([{ tags: new Map(), condition: ALWAYS, isLoose: true }], 'both')
  const whole = branches.filter((branch) => branch.condition === ALWAYS)
  const filtered = branches.filter((branch) => branch.condition !== ALWAYS)
  const tested = candidates.filter((field) => filtered.some((branch) => takes(branch, field)))
  if (!withConditions || filtered.length === 0 || tested.length > MAX_CONDITIONAL_FIELDS)
    return queryFor(branches, 'both')

  const conditional = tested.map((field): PathQuery => {
    const own = filtered.filter((branch) => takes(branch, field))
    const hasOneNode = layout.nodesOfField(field).length === 1
    const condition = hasOneNode
      ? conditionFor(anyOf(own.map((branch) => branch.condition)), field.type)
      : undefined
    return { fields: [field], condition, owns: 'filtered', ...devicesOf(own, layout) }
  })
  const leading = conditional.find(({ fields }) => fields?.[0].name === leadingField)
  const isAlwaysTested = whole.every(({ fields }) => fields?.has(leadingField ?? '') === false)
  if (leading?.condition && isAlwaysTested) {
    const others = candidates.filter(({ name }) => name !== leadingField)
    return [{ ...leading, fields: [...(leading.fields ?? []), ...others], owns: 'both' }]
  }
  return [...queryFor(whole, 'whole'), ...conditional]
}

function takes({ fields }: Branch, field: FieldLayout): boolean {
  return fields?.has(field.name) ?? true
}

function devicesOf(
  branches: readonly Branch[],
  layout: Layout,
): Pick<PathQuery, 'patterns' | 'needsListing'> {
  if (branches.some(({ tags, isLoose }) => tags.size === 0 && !isLoose)) {
    return { patterns: layout.everyDevice, needsListing: false }
  }
  const parts = branches.map((branch) => patternsOf(branch, layout))
  return {
    patterns: parts.flatMap((part) => part.patterns),
    needsListing: parts.some((part) => part.needsListing),
  }
}

function patternsOf({ tags, isLoose }: Branch, layout: Layout): Pick<PathQuery, 'patterns' | 'needsListing'> {
  const choices = Array.from(tags, ([key, values]) => ({
    level: layout.tagKeys.indexOf(key),
    nodes: [...values].flatMap((value) => layout.nodesOfTagValue(value)),
  })).sort((a, b) => a.nodes.length - b.nodes.length)

  let stems: Pattern[] = [layout.base]
  let needsListing = isLoose
  for (const { level, nodes } of choices) {
    if (stems.length * nodes.length > MAX_PATTERNS_PER_BRANCH) needsListing = true
    else
      stems = stems.flatMap((stem) => nodes.map((node) => withNode(stem, layout.base.length + level, node)))
  }
  // A device's path ends at its last tag, which may be the stem's.
  return { patterns: stems.flatMap(atAndBelow), needsListing }
}

function withNode(stem: Pattern, at: number, node: string): Pattern {
  const pattern = [...stem]
  while (pattern.length < at) pattern.push(ANY_NODE)
  pattern[at] = node
  return pattern
}
