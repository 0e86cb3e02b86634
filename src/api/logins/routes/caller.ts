// GET /api/v2/caller tells anyone who they are and what they may do, so that a page can offer only that.
import { ANONYMOUS_ID } from '../../../database/access/caller.js'
import { ORGANIZATION_ID, USER } from '../../../model/identity.js'
import { EVERY_PERMISSION } from '../../access/permissions.js'
import { type ApiResponse, jsonResponse, type Route, type RouteContext } from '../../http.js'
import type { Accounts } from '../accounts.js'
import { accountRoute } from './common.js'

export const CALLER_ROUTE: Route = accountRoute('GET', '/caller', describe)

async function describe({ caller, organization }: RouteContext, { users }: Accounts): Promise<ApiResponse> {
  const { id, userId, permissions } = caller
  const user = id === ANONYMOUS_ID ? undefined : userId === undefined ? USER : await users.byId(userId)
  return jsonResponse(200, {
    id,
    userID: user?.id,
    user: user?.name,
    orgID: organization.id,
    org: organization.name,
    isOperator: permissions === 'all',
    permissions: (permissions === 'all' ? EVERY_PERMISSION : permissions).map(({ action, type, id }) => ({
      action,
      resource: { type, id: id === ORGANIZATION_ID ? organization.id : id },
    })),
  })
}
