import { unauthorized } from '../../access/refusals.js'
import { basicLogin } from '../../credentials.js'
import type { ApiResponse, Route, RouteContext } from '../../http.js'
import type { Accounts } from '../accounts.js'
import { sessionCookie, sessionKeyOf } from '../cookie.js'
import { accountRoute } from './common.js'

/** They count against no limit of load, so that guessers who wait for their turn keep no write out. */
export const SIGN_IN_ROUTES: readonly Route[] = [
  accountRoute('POST', '/signin', signIn),
  accountRoute('POST', '/signout', signOut),
].map((route) => ({ ...route, isPublic: true, load: undefined }))

async function signIn({ request }: RouteContext, accounts: Accounts): Promise<ApiResponse> {
  const login = basicLogin(request)
  const user = login && (await accounts.byPassword(login, request))
  if (!user?.isActive) throw unauthorized()
  const { key, latestEnd } = await accounts.signIns.open(user)
  return { status: 204, headers: { 'set-cookie': sessionCookie(request, key, latestEnd) } }
}

async function signOut({ request }: RouteContext, { signIns }: Accounts): Promise<ApiResponse> {
  const key = sessionKeyOf(request)
  if (key === undefined || !(await signIns.close(key))) throw unauthorized()
  return { status: 204, headers: { 'set-cookie': sessionCookie(request, '', 0) } }
}
