// What a query needs to check itself: comparing streams, and catching errors.
import type { ErrorCode } from '../../model/errors.js'
import { FluxError, uncodedError } from '../errors.js'
import type { Arguments } from '../library/arguments.js'
import { builtin, inFlux, option, type Packages } from '../library/define.js'
import { type StepContext, selection, streamOf } from '../plan/node.js'
import { eachPiece, type Flow } from '../tables/flow.js'
import { haveSameLayout, type Table } from '../tables/table.js'
import { FluxFunction, PIPE } from '../values/function.js'
import { recordOf } from '../values/record.js'
import { Uint } from '../values/scalars.js'
import type { Stream, Value } from '../values/value.js'
import { comparing, differenceOf } from './table-diff.js'

/** Flux numbers its errors as gRPC does. */
const ERROR_NUMBERS: Partial<Record<ErrorCode, bigint>> = { invalid: 3n, 'not found': 5n }
const UNKNOWN_ERROR = 2n

/** A limit is not the function's own failure, and catching it would let a query run on past it. */
function caught(args: Arguments): Value {
  const outcome = (value: Value, code: Value, msg: Value): Value =>
    recordOf(Object.entries({ value, code, msg }))
  const fn = args.get('fn', 'function')
  try {
    return outcome(fn.call({}, args.site.span), null, null)
  } catch (error) {
    if (!(error instanceof FluxError) || error.isLimit) throw error
    return outcome(null, new Uint(ERROR_NUMBERS[error.code] ?? UNKNOWN_ERROR), error.message)
  }
}

/** Exactly, and with the columns in one order. */
function areEqual(a: Table, b: Table): boolean {
  const [ours, theirs] = [a.columns, b.columns]
  if (a.length !== b.length || !haveSameLayout(ours, theirs)) return false
  return ours.every((column, at) => column.cells(a.length).every((cell, row) => cell === theirs[at].at(row)))
}

function assertEquals(args: Arguments): Stream {
  const name = args.get('name', 'string')
  const step = comparing(async ({ want, got }) => {
    if (want && got && areEqual(want, got)) return got
    throw uncodedError(`test ${name}: ${want && got ? 'tables not equal' : 'unequal group key sets'}`)
  })
  return streamOf(args, step, args.get('want', 'stream'), args.get('got', 'stream'))
}

export const ASSERTIONS: Packages = {
  experimental: {
    catch: builtin('(fn: () => A) => {value: A, code: uint, msg: string}', caught),
    diff: builtin('(<-got: stream[A], want: stream[A]) => stream[{A with _diff: string}]', (args) =>
      streamOf(args, comparing(differenceOf), args.get('want', 'stream'), args.get('got', 'stream')),
    ),
  },
  testing: {
    tags: option('[string]', []),
    load: builtin('(<-tables: A) => A', (args) => {
      const replacement = args.context.options.get('testing.load')
      const tables = args.value('tables')
      return replacement instanceof FluxFunction ? replacement.call({ [PIPE]: tables }) : tables
    }),
    assertEmpty: selection('', () => ({
      run: (run: StepContext, input: Flow): Flow =>
        eachPiece(input, run, ({ length }) => {
          if (length > 0) throw new FluxError('found tables that were not empty')
          return undefined
        }),
    })),
    assertEquals: builtin('(name: string, <-got: stream[A], want: stream[A]) => stream[A]', assertEquals),
    _report: inFlux('(tables=<-) => tables |> yield(name: "errorOutput")'),
    // InfluxDB takes the last three parameters too, and ignores them.
    diff: inFlux(
      '(got=<-, want, verbose=false, epsilon=0.0, nansEqual=false) => got |> experimental.diff(want) |> _report()',
      'experimental',
    ),
    _tableOf: inFlux('(v) => array.from(rows: [{v}])', 'array'),
    assertEqualValues: inFlux('(got, want) => _tableOf(v: got) |> diff(want: _tableOf(v: want))'),
    shouldError: inFlux(
      `(fn, want) => {
        message = experimental.catch(fn).msg
        return _tableOf(v: if exists message then message else die(msg: "the function did not fail"))
          |> filter(fn: (r) => r.v !~ want)
          |> _report()
      }`,
      'experimental',
    ),
  },
  'internal/testing': {
    assertMatches: inFlux(
      `(got, want) =>
        testing.assertEqualValues(got: got =~ want or die(msg: "\${got} does not match \${display(v: want)}"), want: true)`,
      'testing',
    ),
    shouldErrorWithCode: inFlux(
      `(fn, want, code) => {
        failure = experimental.catch(fn)
        match = (if exists failure.msg then failure.msg else die(msg: "the function did not fail")) =~ want
        return array.from(rows: [{code: failure.code, match: match}])
          |> testing.diff(want: array.from(rows: [{code: code, match: true}]))
      }`,
      'array',
      'experimental',
      'testing',
    ),
  },
}
