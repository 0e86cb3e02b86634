import { sourceOf } from '../../flux/syntax/lexer.js'
import { stringLiteral } from '../../flux/syntax/literals.js'
import type { Limits } from '../../model/limits.js'
import { withOptions } from '../../tasks/flux/edit-options.js'
import { readFluxScript } from '../../tasks/flux/script.js'
import { durationIn, NO_TIME } from '../durations.js'
import { fileOf, optionIn, withParameters } from '../flux-options.js'
import { type Kind, numberOf, statusIn } from '../resource.js'

/** Each is empty if the task has none. */
type Options = Readonly<Record<'name' | 'cron' | 'every' | 'offset', string>>

export const TASKS: Kind = {
  type: 'tasks',
  names: ['Task'],
  summaryKey: 'summaryTask',
  sortsReferences: true,
  read(reading) {
    const { resource, spec, limits } = reading
    const written = { text: spec.text('query').trim(), references: [] }
    const query = withParameters(
      withParameters(written, 'params', spec, '', reading),
      'task',
      spec,
      '',
      reading,
    )
    const [every, offset] = ['every', 'offset']
      .map((key) => durationIn(spec, key))
      .map((each) => (each === NO_TIME ? '' : each))
    const given = { name: resource.name, cron: spec.text('cron'), every, offset }

    // A query may have an `option task` of its own, which counts wherever the spec is silent.
    const hasOption = optionIn(query.text, 'task', limits) !== undefined
    const ownOption = (key: keyof Options): string => {
      const own = query.references.find(({ resourceField }) => resourceField === `spec.task.${key}`)
      return String(own?.value ?? own?.defaultValue ?? '')
    }
    const name = (spec.value('name') === undefined && ownOption('name')) || given.name
    const timing = given.cron || given.every ? given : { cron: ownOption('cron'), every: ownOption('every') }
    const options = { name, cron: timing.cron, every: timing.every, offset: offset || ownOption('offset') }
    spec.require('query', query.text)
    spec.require('every', options.cron || options.every, 'must be provided, unless cron is')

    const flux = (): string =>
      hasOption
        ? withOptions(query.text, { ...given, name }, limits)
        : withNewOption(query.text, options, limits)
    const [description, status] = [spec.text('description'), statusIn(spec)]
    const values = { ...options, description, query: query.text, status }
    return {
      name,
      references: query.references,
      check: () => void readFluxScript(flux(), limits),
      body: () => ({ flux: flux(), description, status }),
      summary: () => ({ id: numberOf(resource.id), ...values }),
      values: () => values,
    }
  },
}

/** An option has to follow the imports. */
function withNewOption(text: string, { name, cron, every, offset }: Options, limits: Limits): string {
  const members = Object.entries({
    name: stringLiteral(name),
    cron: cron && stringLiteral(cron),
    every,
    offset,
  })
  const record = members.flatMap(([key, value]) => (value ? `${key}: ${value}` : [])).join(', ')
  const lastImport = fileOf(text, limits)?.imports.at(-1)
  const end = lastImport ? sourceOf(text, lastImport.span).end : 0
  return `${end > 0 ? `${text.slice(0, end)}\n\n` : ''}option task = { ${record} }\n${text.slice(end)}`
}
