// The features above the API that only Node has. Each loads on its first use. In a page, features.browser.ts takes the
// place of this file.

import type { Api, Feature } from '../api/http.js'
import type { Caller } from '../database/access/caller.js'
import type { StoredDatabase } from '../database/stored-database.js'
import type { Extension } from '../influxql/syntax/parse.js'
import type { Mirror, MirrorHost } from '../mirror/mirror.js'
import { liveFeature } from './live-feature.js'
import { accessOf } from './login.js'
import type { StoreOptions } from './store-options.js'
import type { StoreUrl } from './store-url.js'

export function featuresOf(database: StoredDatabase, url: StoreUrl): Feature[] {
  return [
    liveFeature(database),
    {
      paths: /^\/api\/v2\/tasks/,
      routes: async () => (await import('../tasks/routes/routes.js')).taskRoutes(database),
    },
    {
      paths: /^\/api\/v2\/files/,
      routes: async () => [(await import('../files/route.js')).fileRoute()],
    },
    {
      paths: /^\/api\/v2\/doctor/,
      routes: async () => [(await import('../doctor/route.js')).doctorRoute(database, accessOf(url))],
    },
    {
      paths: /^\/api\/v2\/buckets\/[^/]*\/series/,
      routes: async () => [
        (await import('../api/routes/series-count.js')).seriesCountRoute(database.catalog),
      ],
    },
    {
      paths: /^\/api\/v2\/mirror/,
      routes: async () => (await import('../mirror/routes.js')).mirrorRoutes(database),
    },
    {
      paths: /^\/api\/v2\/(query\/|analyze|inspect|flux)/,
      routes: async () => (await import('../api/editing/routes.js')).EDITING_ROUTES,
    },
    {
      paths: /^\/api\/v2\/export/,
      routes: async () => [(await import('../api/export/route.js')).EXPORT_ROUTE],
    },
    {
      paths: /^\/api\/v2\/(checks|notification)/,
      routes: async () => (await import('../alerts/routes/routes.js')).alertRoutes(database),
    },
    {
      paths: /^\/api\/v2\/(dashboards|variables)/,
      routes: async () =>
        (await import('../dashboards/routes/routes.js')).dashboardAndVariableRoutes(database),
    },
    {
      paths: /^\/api\/v2\/templates/,
      routes: async () => (await import('../templates/routes.js')).templateRoutes(database),
    },
  ]
}

/** The statements that a query's text may hold. */
export async function featureStatements(
  database: StoredDatabase,
  query: string,
  caller: Caller,
): Promise<Extension[]> {
  const extensions: Extension[] = []
  if (/\bcontinuous\b/i.test(query))
    extensions.push(
      (await import('../tasks/continuous/statements.js')).continuousStatements(database, caller),
    )
  return extensions
}

/** A database takes its continuous queries along. */
export async function forgetDatabase(database: StoredDatabase, name: string): Promise<void> {
  const { tasksOf } = await import('../tasks/registry.js')
  await tasksOf(database).remove(({ script }) => script.database === name)
}

/** Runs a store's tasks in an application's process, which stays alive until they are stopped. */
export async function runTasksIn(database: StoredDatabase, api: Api): Promise<{ stop(): Promise<void> }> {
  const { runTasks } = await import('../tasks/scheduler/service.js')
  const warn = (message: string, fields?: object): void =>
    database.warn?.(`${message} ${JSON.stringify(fields)}`)
  return runTasks({ database, api, log: { info() {}, warn } }, { keepsProcessAlive: true })
}

/** Undefined unless the options ask for one. Its `reroute` belongs among the options of the API. */
export async function openMirror(options: StoreOptions, host: MirrorHost): Promise<Mirror | undefined> {
  if ((options.mirror ?? options.mirrorAnswers ?? options.mirrorCompare) === undefined) return undefined
  const [{ mirrorSettingsOf }, { Mirror }] = await Promise.all([
    import('../mirror/settings.js'),
    import('../mirror/mirror.js'),
  ])
  return new Mirror(mirrorSettingsOf(options), host)
}
