import type { Route } from '../../http.js'
import { AUTHORIZATION_ROUTES } from './authorizations.js'
import { CALLER_ROUTE } from './caller.js'
import { MEMBER_ROUTES } from './members.js'
import { SIGN_IN_ROUTES } from './sign-in.js'
import { USER_ROUTES } from './users.js'

export const LOGIN_ROUTES: readonly Route[] = [
  ...AUTHORIZATION_ROUTES,
  ...USER_ROUTES,
  ...MEMBER_ROUTES,
  ...SIGN_IN_ROUTES,
  CALLER_ROUTE,
]
