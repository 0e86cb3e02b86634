import type { BucketRecord } from '../catalog/bucket-record.js'
import { quoted } from '../compute/text/wording.js'
import type { StoredDatabase } from '../database/stored-database.js'
import { formatDuration } from '../influxql/syntax/durations.js'
import { type Finding, fine, problemUnless, remark } from '../model/findings.js'
import { NANOSECONDS } from '../model/time.js'
import type { Inspection, TtlRule } from '../stores/inspection.js'
import { insertPath } from '../stores/iotdb/paths.js'
import type { Path } from '../stores/store.js'

/** IoTDB hides and removes points by its own TTL rules, whatever retention the catalog promises. */
export async function* checkTtls(database: StoredDatabase, inspection: Inspection): AsyncGenerator<Finding> {
  const rules = (await inspection.ttlRules()).sort((a, b) => b.nodes.length - a.nodes.length)
  const findings: Finding[] = []
  for (const bucket of await database.buckets.list()) {
    for (const path of database.buckets.treesOf(bucket))
      findings.push(...compare(bucket, path, rules, await inspection.ttlRefusal(path)))
  }
  yield* findings.length > 0 ? findings : [fine('no TTL differs from the retention of its bucket')]
}

/** The most specific rule above the tree applies to it, and so does every rule within. */
function* compare(
  bucket: BucketRecord,
  path: Path,
  rules: readonly TtlRule[],
  refusal: string | undefined,
): Generator<Finding> {
  const promised = bucket.retentionSeconds * 1000 || Number.POSITIVE_INFINITY
  const governing = rules.find(({ nodes, isSubtree }) => isSubtree && startsWith(path, nodes))
  const within = rules.filter(({ nodes }) => nodes.length > path.length && startsWith(nodes, path))
  const name = `bucket ${quoted(bucket.name)}, which keeps points ${lengthOf(promised)}`
  const restore = refusal ?? `run in IoTDB: ${restoring(path, promised)}`
  for (const rule of [governing, ...within]) {
    if (!rule || rule.milliseconds >= promised) continue
    const cure =
      rule.nodes.length < path.length || (rule === governing && promised < Number.POSITIVE_INFINITY)
        ? restore
        : `run in IoTDB: UNSET TTL FROM ${rule.scope}`
    // An adopted tree is its owner's to expire.
    yield problemUnless(
      bucket.adoption !== undefined,
      `a TTL on ${rule.scope} keeps points only ${lengthOf(rule.milliseconds)} in ${name}`,
      cure,
    )
  }
  if ((governing?.milliseconds ?? Number.POSITIVE_INFINITY) > promised)
    yield remark(`IoTDB does not remove the expired points of ${name}`, restore)
}

function restoring(path: Path, milliseconds: number): string {
  return `SET TTL TO ${insertPath(path)}.** ${Number.isFinite(milliseconds) ? milliseconds : 'INF'}`
}

function lengthOf(milliseconds: number): string {
  return Number.isFinite(milliseconds)
    ? `for ${formatDuration(BigInt(milliseconds) * NANOSECONDS.ms)}`
    : 'for ever'
}

function startsWith(path: Path, prefix: Path): boolean {
  return prefix.every((node, depth) => node === path[depth])
}
