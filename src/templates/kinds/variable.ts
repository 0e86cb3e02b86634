import { JsonObject } from '../../api/json-object.js'
import { checkSize } from '../../dashboards/sizes.js'
import { type Variable, variableFrom } from '../../dashboards/variable.js'
import { type Kind, numberOf } from '../resource.js'
import type { Spec } from '../spec.js'

export const VARIABLES: Kind<Variable> = {
  type: 'variables',
  names: ['Variable'],
  update: {
    method: 'PATCH',
    valuesOf: ({ name, description, arguments: args }) => ({ name, description, args }),
    undo: (variable) => ({ method: 'PUT', body: variable }),
  },
  read({ resource, spec, environment, organizationId, limits }) {
    const [name, description] = [resource.name, spec.text('description')]
    const choices = spec.list('selected').map((choice) => environment.resolve(choice))
    const selected = choices.map(({ text }) => text).filter(Boolean)
    const type = spec.requireOneOf('type', spec.word('type'), ['constant', 'map', 'query'])
    const args = { type, values: valuesIn(spec, type) }
    const body = { name, description, selected, arguments: args }
    return {
      references: choices.flatMap((choice, at) => choice.referencesAt(`spec.selected[${at}]`)),
      check: () => checkSize('a variable', variableFrom(new JsonObject(body)), limits),
      body: () => body,
      summary: () => ({
        id: resource.id && numberOf(resource.id),
        orgID: resource.id && !resource.existing ? numberOf(organizationId) : undefined,
        name,
        description,
        variables: selected,
        arguments: args,
      }),
      values: () => ({ name, description, args }),
    }
  },
}

function valuesIn(spec: Spec, type: string): object {
  if (type === 'query') {
    const query = spec.text('query').trim()
    spec.require('query', query)
    return { query, language: spec.requireOneOf('language', spec.word('language'), ['flux', 'influxql']) }
  }
  const values = type === 'map' ? spec.textsByKey('values') : spec.texts('values')
  spec.require('values', Object.keys(values).length > 0, 'must hold at least one value')
  return values
}
