import { checkCellCount, checkSize } from '../../dashboards/sizes.js'
import { propertiesOf } from '../charts/properties.js'
import type { Reference } from '../environment.js'
import { withParameters } from '../flux-options.js'
import { type Kind, numberOf } from '../resource.js'
import { orNull } from '../spec.js'

export const DASHBOARDS: Kind = {
  type: 'dashboards',
  names: ['Dashboard'],
  sortsReferences: true,
  read(reading) {
    const { resource, spec, organizationId, limits } = reading
    const [name, description] = [resource.name, spec.text('description')]
    const references: Reference[] = []
    const cells = spec.parts('charts').map((chart, chartAt) => {
      const queries = chart.parts('queries').flatMap((each, at) => {
        if (each.text('query') === '') return []
        const written = { text: each.text('query').trim(), references: [] }
        const query = withParameters(written, 'params', each, `charts[${chartAt}].queries[${at}].`, reading)
        references.push(...query.references)
        return query.text
      })
      const [x, y, w, h] = ['xPos', 'yPos', 'width', 'height'].map((key) => chart.integer(key))
      return { x, y, w, h, name: chart.text('name').trim(), properties: propertiesOf(chart, queries) }
    })
    const charts = cells.map(({ x, y, w, h, properties }) => ({
      properties,
      xPos: x,
      yPos: y,
      height: h,
      width: w,
    }))
    return {
      references,
      check() {
        checkCellCount(cells.length, limits)
        for (const cell of cells)
          checkSize('a view', { name: cell.name, properties: cell.properties }, limits)
      },
      body: () => ({ name, description, cells }),
      summary: () => ({
        id: numberOf(resource.id),
        orgID: numberOf(organizationId),
        name,
        description,
        charts: orNull(charts),
      }),
      // InfluxDB's diff leaves out the places.
      values: () => ({ name, description, charts: charts.map((chart) => ({ ...chart, xPos: 0, yPos: 0 })) }),
    }
  },
}
