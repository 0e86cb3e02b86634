// /api/v2/dashboards and /api/v2/variables.

import type { Route } from '../../api/http.js'
import { Labels } from '../../catalog/labels.js'
import type { StoredDatabase } from '../../database/stored-database.js'
import { Dashboards } from '../dashboards.js'
import { Variables } from '../variables.js'
import { cellRoutes } from './cells.js'
import { dashboardRoutes } from './dashboards.js'
import { variableRoutes } from './variables.js'

export function dashboardAndVariableRoutes(database: StoredDatabase): Route[] {
  const dashboards = new Dashboards(database)
  const labels = new Labels(database.records('labels'))
  return [
    ...dashboardRoutes(dashboards, labels),
    ...cellRoutes(dashboards),
    ...variableRoutes(new Variables(database), labels),
  ]
}
