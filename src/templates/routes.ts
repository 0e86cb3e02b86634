// /api/v2/templates.

import { alertRoutes } from '../alerts/routes/routes.js'
import { type ApiResponse, JSON_TYPE, type Route } from '../api/http.js'
import { Router } from '../api/router.js'
import { managementRoutes } from '../api/routes/management.js'
import { managementRoute } from '../api/routes/management-route.js'
import { formatExactJson } from '../compute/text/format-json.js'
import { dashboardAndVariableRoutes } from '../dashboards/routes/routes.js'
import type { StoredDatabase } from '../database/stored-database.js'
import { InfluxError } from '../model/errors.js'
import { taskRoutes } from '../tasks/routes/routes.js'
import { Allowance } from './allowance.js'
import { Application, survey } from './apply.js'
import { applyRequestOf } from './apply-request.js'
import { Environment } from './environment.js'
import { exportTemplate } from './export.js'
import { OwnApi } from './own-api.js'
import { reportOf } from './report.js'
import { describeProblem, type Problem } from './spec.js'
import { resourcesOf } from './template.js'

const MOST_PROBLEMS = 100
const MOST_PROBLEMS_IN_MESSAGE = 3

export function templateRoutes(database: StoredDatabase): Route[] {
  const router = new Router([
    ...managementRoutes(database),
    ...dashboardAndVariableRoutes(database),
    ...taskRoutes(database),
    ...alertRoutes(database),
  ])
  return [
    managementRoute('POST', '/templates/apply', (context) => apply(new OwnApi(router, context))),
    {
      ...managementRoute('POST', '/templates/export', (context) =>
        exportTemplate(new OwnApi(router, context)),
      ),
      load: 'query',
    },
  ]
}

async function apply(api: OwnApi): Promise<ApiResponse> {
  const { organization, limits } = api.context
  const request = await applyRequestOf(api.context)
  const environment = new Environment(request.envRefs, new Allowance(limits))
  const problems: Problem[] = []
  const all = resourcesOf(request.objects, { environment, organizationId: organization.id, limits }, problems)
  const resources = all.filter((resource) => !request.isSkipped(resource))
  if (problems.length === 0) await survey(resources, api)
  if (problems.length > 0) return refusalOf(problems)

  const missingSecrets = await missingAmong([...environment.secretKeys], api)
  if (!request.isDryRun) await new Application(resources, api).run(request.secrets)
  const report = reportOf(resources, {
    missingEnvRefs: environment.missingKeys,
    missingSecrets: missingSecrets.filter((key) => request.isDryRun || !Object.hasOwn(request.secrets, key)),
  })
  return answer(request.isDryRun ? 200 : 201, { sources: request.sources, stackID: '', ...report })
}

async function missingAmong(secretKeys: readonly string[], api: OwnApi): Promise<string[]> {
  if (secretKeys.length === 0) return []
  const { secrets } = await api.send<{ secrets: string[] }>(
    'GET',
    `orgs/${api.context.organization.id}/secrets`,
  )
  return secretKeys.filter((key) => !secrets.includes(key))
}

function refusalOf(problems: Problem[]): ApiResponse {
  const errors = problems.sort((a, b) => Number(a.idxs[0]) - Number(b.idxs[0])).slice(0, MOST_PROBLEMS)
  const named = errors.slice(0, MOST_PROBLEMS_IN_MESSAGE).map(describeProblem)
  const more = problems.length > named.length ? `; and ${problems.length - named.length} more` : ''
  const error = new InfluxError('unprocessable entity', `the template is invalid: ${named.join('; ')}${more}`)
  const report = reportOf([], { missingEnvRefs: null, missingSecrets: null })
  const { code, message } = error
  return { ...answer(422, { sources: [], stackID: '', ...report, errors, code, message }), error }
}

/** Its ids are numbers of 64 bits. */
function answer(status: number, value: object): ApiResponse {
  return { status, headers: { 'content-type': JSON_TYPE }, body: `${formatExactJson(value)}\n` }
}
