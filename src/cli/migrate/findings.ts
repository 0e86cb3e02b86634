import { checkBucketName } from '../../api/parameters.js'
import { groupBy } from '../../compute/collections/collections.js'
import { formatRfc3339 } from '../../compute/time/rfc3339.js'
import { formatDuration } from '../../influxql/syntax/durations.js'
import { RESERVED_TAG_KEYS } from '../../line-protocol/series-key.js'
import { messageOf } from '../../model/errors.js'

import { systemBucketNamed } from '../../model/system-buckets.js'
import { NANOSECONDS } from '../../model/time.js'
import { type Finding, problem, problemUnless, remark } from '../findings.js'
import { counted, quoted } from '../terminal.js'
import { describeKey, type Job, type Migration } from './job.js'
import type { SourceMeasurement } from './source-measurement.js'
import type { Survey, Tally } from './survey.js'
import { reviewTypes } from './type-findings.js'

export function describeRetention(seconds: number): string {
  return seconds === 0 ? 'for ever' : `for ${formatDuration(BigInt(seconds) * NANOSECONDS.s)}`
}

export async function* reviewBucket({ database, flags }: Migration, job: Job): AsyncGenerator<Finding> {
  const { source, settings, target } = job
  const name = quoted(settings.name)
  const wanted = flags.retention ? source.settings.retentionSeconds : 0
  if (!target && !systemBucketNamed(settings.name)) {
    try {
      checkBucketName(settings.name)
    } catch (error) {
      yield problem(messageOf(error), 'copy it by itself, with --bucket and --into')
    }
    const inspection = await database.store.inspect?.()
    const refusal = wanted > 0 && (await inspection?.ttlRefusal([...database.catalog.prefix, settings.name]))
    if (refusal) yield problem(refusal, 'upgrade IoTDB, or copy with --no-retention')
  } else if (target && (await database.buckets.current(target)).adoption) {
    yield problem(`bucket ${name} is an adopted tree`, 'copy into another, with --bucket and --into')
  } else if (settings.retentionSeconds !== wanted) {
    const kept = `bucket ${name} exists and keeps points ${describeRetention(settings.retentionSeconds)}, not ${describeRetention(wanted)}`
    const isShorter = settings.retentionSeconds > 0 && (wanted === 0 || settings.retentionSeconds < wanted)
    yield isShorter
      ? problem(kept, 'lengthen its retention, or copy into another with --bucket and --into')
      : remark(kept, 'change its retention afterwards, if you want the shorter one')
  }
}

export async function* reviewMeasurement(
  migration: Migration,
  job: Job,
  measurement: SourceMeasurement,
  survey: Survey,
): AsyncGenerator<Finding> {
  if (survey.counts.values > 0) {
    yield* reviewNames(migration, measurement, survey)
    yield* reviewTypes(migration, job, measurement.name, survey)
  }
  yield* reviewValues(migration, survey)
}

function* reviewNames(
  { flags }: Migration,
  { name, columns }: SourceMeasurement,
  survey: Survey,
): Generator<Finding> {
  for (const [field, [first, ...others]] of groupBy(columns, (column) => column.sourceName)) {
    if (others.length === 0 || !flags.splitTypes) continue
    const places = others.map(
      ({ name, type, roundedIn }) =>
        `${type} values${roundedIn === undefined ? '' : ' that a float would round'} go to ${quoted(name)}`,
    )
    yield remark(
      `field ${quoted(field)} of ${quoted(name)} has different types in different shards`,
      `with --split-types it is copied as ${first.type}, and ${places.join(', ')}`,
    )
  }
  for (const key of survey.tagOrder().filter((each) => RESERVED_TAG_KEYS.has(each))) {
    yield problem(
      `${quoted(name)} has the tag key ${quoted(key)}, which is reserved`,
      'leave it out with --skip-measurement; export it, rename the tag, and load it with "write"',
    )
  }
}

function* reviewValues({ flags, scale, mergeTimes }: Migration, { counts }: Survey): Generator<Finding> {
  const { merged, expired, outOfRange, invalidText } = counts
  if (merged.first) {
    yield problemUnless(
      mergeTimes,
      `${tallied(merged)} would replace an earlier one, since this IoTDB keeps times in ${scale.precision}`,
      'a server with timestamp_precision=ns keeps them all; with --merge-times the later value wins',
    )
  }
  if (outOfRange.first) {
    yield problem(
      `a server in ${scale.precision} cannot hold the time of ${tallied(outOfRange)}`,
      'use a server with timestamp_precision=ns, or leave them out with --start and --stop',
    )
  }
  if (invalidText.first) {
    yield problemUnless(
      flags.replaceInvalidText,
      `${describeKey(invalidText.first.key)} has text that is not UTF-8`,
      'with --replace-invalid-text each such byte becomes U+FFFD, which may merge series that differ only there',
    )
  }
  if (expired.first) {
    yield remark(
      `${tallied(expired)} will be left out as older than the retention; InfluxDB keeps such points until their whole shard expires`,
      'to keep them, create the bucket with --no-retention',
    )
  }
}

function tallied({ count, first }: Tally): string {
  const example = first ? ` (such as ${describeKey(first.key)} at ${formatRfc3339(first.time)})` : ''
  return counted(count, 'value') + example
}
