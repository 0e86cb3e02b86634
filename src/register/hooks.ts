// Node's hook for `import`. It may run in a thread of its own, so it imports nothing else of this package.
import type { ResolveFnOutput, ResolveHookContext } from 'node:module'

export const UPSTREAM = '@influxdata/influxdb-client'

export interface HookData {
  /** The URL of the folder with this package's modules, which need the real upstream. */
  readonly home: string
  readonly replacement: string
}

let data: HookData

export function initialize(given: HookData): void {
  data = given
}

export function resolve<Next>(
  specifier: string,
  context: ResolveHookContext,
  next: (specifier: string, context: ResolveHookContext) => Next,
): ResolveFnOutput | Next {
  if (specifier !== UPSTREAM || context.parentURL?.startsWith(data.home)) return next(specifier, context)
  return { url: data.replacement, format: 'commonjs', shortCircuit: true }
}
