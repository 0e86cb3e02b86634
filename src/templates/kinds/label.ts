import { isSameLabelName } from '../../catalog/labels.js'
import { type Kind, numberOf, type Shown } from '../resource.js'

interface Label extends Shown {
  readonly properties?: Readonly<Record<string, string>>
}

/** An empty value removes a property. */
const NO_PROPERTIES = { color: '', description: '' }

export const LABELS: Kind<Label> = {
  type: 'labels',
  names: ['Label'],
  update: {
    method: 'PATCH',
    isNamed: (label, name) => isSameLabelName(label.name, name.trim()),
    valuesOf: ({ name, properties: { color = '', description = '' } = {} }) => ({ name, color, description }),
    undo: ({ name, properties }) => ({
      method: 'PATCH',
      body: { name, properties: { ...NO_PROPERTIES, ...properties } },
    }),
  },
  read({ resource, spec, organizationId }) {
    const { name } = resource
    const properties = { color: spec.text('color'), description: spec.text('description') }
    return {
      body: () => ({ name, properties }),
      summary: () => ({ id: numberOf(resource.id), orgID: numberOf(organizationId), name, properties }),
      values: () => ({ name, ...properties }),
    }
  },
}
