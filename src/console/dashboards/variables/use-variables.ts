import { useEffect, useRef, useState } from 'preact/hooks'
import type { Bindings, Query, TimeRange } from '../../queries/query.js'
import { runQuery } from '../../queries/run.js'
import { useSession } from '../../session.js'
import { noteFailure } from '../../ui/errors.js'
import { RANGE_NAMES, referencesIn } from './references.js'
import { type Options, optionsIn, type Resolved, resolveVariables } from './resolve.js'
import type { Variable } from './variable.js'

/** What the values of variables depend on. */
export interface Scope {
  readonly variables: readonly Variable[]
  /** The viewer's, by the variable's name. */
  readonly choices: ReadonlyMap<string, string>
  readonly range: TimeRange
  /** Counts the refreshes. */
  readonly round: number
}

interface Run {
  readonly controller: AbortController
  result: Options
}

/** Resolves the named variables. The query of one can only read, and runs again only if something that it uses has changed. */
export function useVariables(names: readonly string[], scope: Scope): Resolved[] {
  const session = useSession()
  const runs = useRef(new Map<string, Run>()).current
  const [, setFinished] = useState<Run>()
  const wanted = new Map<string, [Query, Bindings]>()
  const resolved = resolveVariables(names, scope.variables, scope.choices, (query, variables) => {
    const usesRange = referencesIn([query]).some((name) => RANGE_NAMES.includes(name))
    const bindings = { variables, range: usesRange ? scope.range : undefined }
    const key = JSON.stringify([query, bindings, scope.round])
    wanted.set(key, [query, bindings])
    return runs.get(key)?.result ?? {}
  })

  function start(query: Query, bindings: Bindings): Run {
    const run: Run = { controller: new AbortController(), result: {} }
    const { signal } = run.controller
    function finish(result: Options): void {
      if (signal.aborted) return
      noteFailure(result.error)
      run.result = result
      setFinished(run)
    }
    runQuery(session, query, { ...bindings, signal })
      .then(optionsIn)
      .then(
        (options) => finish({ options }),
        (error: unknown) => finish({ error }),
      )
    return run
  }

  useEffect(() => {
    for (const [key, { controller }] of runs) {
      if (wanted.has(key)) continue
      controller.abort()
      runs.delete(key)
    }
    for (const [key, request] of wanted) if (!runs.has(key)) runs.set(key, start(...request))
  })
  useEffect(
    () => () => {
      for (const { controller } of runs.values()) controller.abort()
    },
    [runs],
  )
  return resolved
}
