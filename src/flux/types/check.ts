import { FluxError } from '../errors.js'
import type { Library } from '../library/library.js'
import type { Expression, File, OptionStatement } from '../syntax/ast.js'
import { childrenOf } from '../syntax/walk.js'
import type { Work } from '../tables/work.js'
import type { Analysis } from './analysis.js'
import { Inference } from './inference.js'

/** Throws for all that Flux refuses before it runs a program. The files share their top-level names. */
export function* checkProgram(
  files: readonly File[],
  library: Library,
  step: (count?: number) => void,
): Work<Analysis> {
  const { analysis, errors } = yield* inferProgram(files, library, step)
  const [first, ...others] = errors
  if (first === undefined) return analysis
  throw new FluxError([first.detail, ...others.map(({ message }) => message)].join('\n\n'), {
    span: first.span,
  })
}

/** Like `checkProgram`, but gives the errors one by one. */
export function* inferProgram(
  files: readonly File[],
  library: Library,
  step: (count?: number) => void,
): Work<Pick<Inference, 'analysis' | 'errors'>> {
  const inference = new Inference(library, step)
  for (const { imports, body } of files) {
    for (const declaration of imports) inference.addImport(declaration)
    for (const statement of body) {
      const { kind, value } = statement
      if (kind === 'expression') inference.infer(value)
      else if (kind === 'assignment' || !statement.owner)
        inference.assign(statement, { kind: 'global', statement })
      else {
        inference.infer(statement.owner)
        const { owner: object, name, span } = statement
        inference.expect(inference.infer({ kind: 'member', object, name, span }), value)
      }
      yield
    }
  }
  const options = files.flatMap(({ body }) => body).filter((statement) => statement.kind === 'option')
  checkOptions(options, inference)
  return inference
}

/** An option is set once, and from no other option that the program sets. */
function checkOptions(options: readonly OptionStatement[], inference: Inference): void {
  const names = new Set<string>()
  for (const { owner, name, span } of options) {
    const fullName = owner ? `${owner.name}.${name}` : name
    if (owner && names.has(fullName)) inference.report(`option "${fullName}" reassigned`, span)
    names.add(fullName)
  }
  const visit = (option: string, node: Expression): void => {
    if (
      node.kind === 'identifier' &&
      names.has(node.name) &&
      inference.analysis.meanings.get(node)?.kind !== 'local'
    ) {
      const detail = `option "${option}" depends on option "${node.name}", which is defined in the same package`
      inference.report(detail, node.span)
    }
    for (const child of childrenOf(node)) visit(option, child)
  }
  for (const { owner, name, value } of options) if (!owner) visit(name, value)
}
