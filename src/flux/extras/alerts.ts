// The steps of alerting: giving rows a level, keeping statuses and notifications in the `_monitoring` bucket, finding
// where a level changes, and naming an incident.
import { sha256 } from '@noble/hashes/sha2'
import { bytesToHex } from '@noble/hashes/utils'
import { MONITORING_BUCKET } from '../../model/system-buckets.js'
import type { Arguments } from '../library/arguments.js'
import { builtin, constant, inFlux, type Member, type Packages } from '../library/define.js'
import { perTable, type Step, typedTransformation } from '../plan/node.js'
import { Column } from '../tables/column.js'
import { sortedByLabel } from '../tables/group-key.js'
import { valueOfCell } from '../tables/rows.js'
import { bytesOf } from '../values/bytes.js'
import { formatScalar } from '../values/format.js'
import { FluxFunction, PIPE } from '../values/function.js'
import { Time } from '../values/scalars.js'

const MONITOR = 'influxdata/influxdb/monitor'

/** Hands the tables to the function that the program has set as an option, or else to the fallback. */
const THROUGH_OPTION = builtin(
  '(<-tables: stream[A], name: string, fallback: (<-tables: stream[A]) => stream[A]) => stream[A]',
  (args) => {
    const chosen = args.context.options.get(`${MONITOR}.${args.get('name', 'string')}`)
    const step = chosen instanceof FluxFunction ? chosen : args.get('fallback', 'function')
    return step.call({ [PIPE]: args.value('tables') })
  },
)

/** An option that says where statuses or notifications go. */
function destination(name: string): Member {
  return inFlux(`(tables=<-) => tables |> _throughOption(name: "${name}", fallback: _store)`)
}

/** In a rule's run for late statuses, the others of its interval have been sent already. */
const DUE = builtin(
  '(<-tables: stream[A], narrowed: (<-tables: stream[A], checkIds: [string], time: time) => stream[A]) => stream[A]',
  (args) => {
    const only = args.context.environment.run?.only
    const tables = args.value('tables')
    if (only === undefined) return tables
    return args
      .get('narrowed', 'function')
      .call({ [PIPE]: tables, checkIds: [...only.checkIds], time: new Time(only.time) })
  },
)

/** A hash of the group key, which must equal InfluxDB's so that an open incident is still recognized. */
function dedupKey(args: Arguments): Step {
  const excluded = args.optionalList('exclude', 'string') ?? ['_start', '_stop', '_level']
  return perTable((table) => {
    const lines = sortedByLabel(table.key.columns)
      .filter(({ label }) => !excluded.includes(label))
      .map(({ label, type, constant }) => `${label}\n${formatScalar(valueOfCell(constant, type)) ?? ''}\n`)
    return table.plus(
      Column.constant('_pagerdutyDedupKey', 'string', bytesToHex(sha256(bytesOf(lines.join(''))))),
    )
  })
}

const KEYED_BY = inFlux(
  '(tables=<-, columns) => tables |> experimental.group(columns: columns, mode: "extend")',
  'experimental',
)

export const ALERTS: Packages = {
  [MONITOR]: {
    bucket: constant('string', MONITORING_BUCKET),
    _throughOption: THROUGH_OPTION,
    _store: inFlux('(tables=<-) => tables |> experimental.to(bucket)', 'experimental'),
    _stored: inFlux(
      `(measurement, start, stop, fn) => influxdb.from(bucket)
        |> range(start, stop)
        |> filter(fn: (r) => r._measurement == measurement)
        |> filter(fn)
        |> schema.fieldsAsCols()`,
      'influxdata/influxdb',
      'influxdata/influxdb/schema',
    ),
    from: inFlux(
      '(start, stop=now(), fn=(r) => true) => _stored(measurement: "statuses", start: start, stop: stop, fn: fn)',
    ),
    logs: inFlux(
      '(start, stop=now(), fn) => _stored(measurement: "notifications", start: start, stop: stop, fn: fn)',
    ),
    write: destination('write'),
    log: destination('log'),
    _keyedBy: KEYED_BY,
    _tagged: inFlux(
      '(tables=<-, o) => tables |> experimental.set(o) |> _keyedBy(columns: experimental.objectKeys(o))',
      'experimental',
    ),
    check:
      inFlux(`(tables=<-, data, messageFn, crit=(r) => false, warn=(r) => false, info=(r) => false, ok=(r) => true) => {
      levelOf = (r) => if crit(r) then "crit" else if warn(r) then "warn" else if info(r) then "info" else if ok(r) then "ok" else "unknown"
      return tables
        |> _tagged(o: data.tags)
        |> map(fn: (r) => ({r with
          _check_id: data._check_id, _check_name: data._check_name, _type: data._type, _level: levelOf(r),
          _source_measurement: r._measurement, _measurement: "statuses", _source_timestamp: int(v: r._time), _time: now(),
        }))
        |> map(fn: (r) => ({r with _message: messageFn(r)}))
        |> _keyedBy(columns: ["_check_id", "_check_name", "_level", "_source_measurement", "_type"])
        |> write()
    }`),
    _due: DUE,
    // Naming the column would refuse the rows of other scripts, which need not have it.
    _narrowed: inFlux(
      `(tables=<-, checkIds, time) => tables
        |> filter(fn: (r) => r._time == time and contains(value: record.get(r: r, key: "_check_id", default: ""), set: checkIds))`,
      'experimental/record',
    ),
    notify: inFlux(`(tables=<-, endpoint, data) => tables
      |> _due(narrowed: _narrowed)
      |> _tagged(o: data)
      |> map(fn: (r) => ({r with _status_timestamp: int(v: r._time), _time: now(), _measurement: "notifications"}))
      |> endpoint()
      |> _keyedBy(columns: ["_sent"])
      |> log()`),
    // Each level has its own table, so they are merged to see which follows which. `isWanted` judges the step in score.
    _transitions: inFlux(`(tables, score, isWanted) => tables
      |> map(fn: (r) => ({r with _score: score(level: r._level), _ungroupedLevel: r._level}))
      |> drop(columns: ["_level"])
      |> sort(columns: ["_source_timestamp", "_time"])
      |> difference(columns: ["_score"])
      |> filter(fn: (r) => isWanted(step: r._score))
      |> drop(columns: ["_score"])
      |> rename(columns: {_ungroupedLevel: "_level"})
      |> _keyedBy(columns: ["_level"])`),
    stateChangesOnly: inFlux(
      `(tables=<-) => _transitions(
        tables: tables,
        score: (level) => if exists level then dict.get(dict: ["ok": 1, "info": 2, "warn": 3, "crit": 4], key: level, default: 0) else 0,
        isWanted: (step) => step != 0,
      )`,
      'dict',
    ),
    // "any" stands for every level but the one at the other end.
    _fits: inFlux(
      '(level, wanted, other) => exists level and (if wanted == "any" then level != other else level == wanted)',
    ),
    stateChanges: inFlux(`(tables=<-, fromLevel="any", toLevel="any") =>
      if fromLevel == "any" and toLevel == "any" then stateChangesOnly(tables) else _transitions(
        tables: tables,
        score: (level) =>
          if _fits(level: level, wanted: toLevel, other: fromLevel) then 3
          else if _fits(level: level, wanted: fromLevel, other: toLevel) then 2
          else 0,
        isWanted: (step) => step == 1,
      )`),
  },
  'contrib/bonitoo-io/tickscript': {
    _keyedBy: KEYED_BY,
    alert: inFlux(
      `(
        tables=<-, check, topic="", id=(r) => "\${r._check_id}", details=(r) => "",
        message=(r) => "Threshold Check: \${r._check_name} is: \${r._level}",
        crit=(r) => false, warn=(r) => false, info=(r) => false, ok=(r) => true,
      ) => {
        described = tables
          |> drop(fn: (column) => column =~ /_st(art|op)/)
          |> map(fn: (r) => {
            named = {r with _check_id: check._check_id, _check_name: check._check_name}
            identified = {named with id: id(r: named)}
            return {identified with details: details(r: identified)}
          })
        return (if topic == "" then described else described |> set(key: "_topic", value: topic) |> _keyedBy(columns: ["_topic"]))
          |> monitor.check(data: check, messageFn: message, crit: crit, warn: warn, info: info, ok: ok)
      }`,
      MONITOR,
    ),
    // A measurement without rows has no table to count, so an empty one stands in.
    _orEmpty: inFlux(
      `(tables=<-, measurement) => {
        found = tables
          |> keep(columns: ["_measurement", "_time"])
          |> limit(n: 1)
          |> findColumn(fn: (key) => key._measurement == measurement, column: "_measurement")
        standIn = array.from(rows: [{_measurement: measurement}]) |> group(columns: ["_measurement"]) |> limit(n: 0)
        return if length(arr: found) > 0 then tables else standIn |> debug.opaque()
      }`,
      'array',
      'internal/debug',
    ),
    deadman: inFlux(`(
      tables=<-, check, measurement, threshold=0, topic="", id=(r) => "\${r._check_id}",
      message=(r) => "Deadman Check: \${r._check_name} is: \${if r.dead then "dead" else "alive"}",
    ) => tables
      |> _orEmpty(measurement)
      |> duplicate(column: "_measurement", as: "_rows")
      |> count(column: "_rows")
      |> map(fn: (r) => ({r with _time: now(), dead: r._rows <= threshold}))
      |> drop(columns: ["_rows"])
      |> alert(check: check, topic: topic, id: id, message: message, crit: (r) => r.dead)`),
  },
  pagerduty: {
    dedupKey: typedTransformation(
      '(<-tables: stream[A], ?exclude: [string]) => stream[{A with _pagerdutyDedupKey: string}]',
      dedupKey,
    ),
    severityFromLevel: inFlux(
      '(level) => dict.get(dict: ["crit": "critical", "warn": "warning", "info": "info", "ok": "info"], key: strings.toLower(v: level), default: "error")',
      'dict',
      'strings',
    ),
    actionFromLevel: inFlux(
      '(level) => if strings.toLower(v: level) == "ok" then "resolve" else "trigger"',
      'strings',
    ),
    actionFromSeverity: inFlux('(severity) => actionFromLevel(level: severity)'),
  },
}
