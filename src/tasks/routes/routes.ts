import type { Route } from '../../api/http.js'
import type { StoredDatabase } from '../../database/stored-database.js'
import { tasksOf } from '../registry.js'
import { backfillRoutes } from './backfill.js'
import { handoverRoutes } from './handover.js'
import { overviewRoutes } from './overview.js'
import { runRoutes } from './runs.js'
import { definitionRoutes } from './tasks.js'

export function taskRoutes(database: StoredDatabase): Route[] {
  const tasks = tasksOf(database)
  return [
    ...definitionRoutes(tasks),
    ...runRoutes(tasks),
    ...backfillRoutes(tasks),
    ...overviewRoutes(tasks),
    ...handoverRoutes(tasks),
  ]
}
