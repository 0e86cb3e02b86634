// Who is signed in, and the client through which every screen calls the gateway.
import { createContext } from 'preact'
import { useContext } from 'preact/hooks'
import { HttpError, InfluxDB } from '../index.js'

/** The gateway's address, with the path of a proxy if there is one. */
export const GATEWAY_URL: string = new URL('.', location.href).href.replace(/\/$/, '')

/** A token lasts as long as its tab. A password is never kept, since it gives a cookie that scripts cannot read. */
const TOKEN_KEY = 'iotdb-influx token'

const SIDE_HEADER = 'x-mirror-side'

type Action = 'read' | 'write'

interface Caller {
  /** That of the token, or of the user who has signed in. */
  readonly id?: string
  /** Absent for a visitor of a gateway with open buckets. */
  readonly user?: string
  readonly userID?: string
  readonly org: string
  readonly orgID: string
  readonly isOperator: boolean
  readonly permissions: readonly { action: Action; resource: { type: string; id?: string } }[]
}

export interface Session extends Caller {
  /** Also for upstream's `-apis` classes. */
  readonly client: InfluxDB
  readonly hasToken: boolean
  /** Whether the gateway is a mirror whose other callers get InfluxDB's answers. */
  readonly isBesideInfluxdb: boolean
  /** Whether the caller may use this resource, or without an id, all of the type. Only that allows creating one. */
  may(action: Action, type: string, id?: string): boolean
  /** Whether it may use at least one resource of the type. */
  mayAny(action: Action, type: string): boolean
  /** Calls a route that has no class among upstream's. */
  request<Result>(method: string, path: string, body?: unknown, signal?: AbortSignal): Promise<Result>
}

export const SessionContext = createContext<Session | undefined>(undefined)

export function useSession(): Session {
  const session = useContext(SessionContext)
  if (session === undefined) throw new Error('nobody is signed in')
  return session
}

/** The session that this tab already has, if it is still good. */
export async function resumeSession(): Promise<Session | undefined> {
  try {
    return await sessionOf(sessionStorage.getItem(TOKEN_KEY) ?? undefined)
  } catch (error) {
    if (!isRefusal(error)) throw error
    sessionStorage.removeItem(TOKEN_KEY)
    return undefined
  }
}

export async function signInWithToken(token: string): Promise<Session> {
  // `fetch` would quote such a header in its error.
  if (/[^ -~]/.test(token)) throw new Error('A token holds only ASCII characters.')
  const session = await sessionOf(token)
  // A gateway with open buckets takes a wrong token for none.
  if (session.user === undefined) throw new HttpError(401, 'Unauthorized')
  sessionStorage.setItem(TOKEN_KEY, token)
  return session
}

export async function signInWithPassword(user: string, password: string): Promise<Session> {
  const login = btoa(String.fromCharCode(...new TextEncoder().encode(`${user}:${password}`)))
  const options = { method: 'POST', headers: { authorization: `Basic ${login}` } }
  await clientOf(undefined).transport.request('/api/v2/signin', '', options)
  sessionStorage.removeItem(TOKEN_KEY)
  return sessionOf(undefined)
}

/** Also ends a cookie's session that a token has hidden, or the next visit would resume that. */
export async function signOut(): Promise<void> {
  sessionStorage.removeItem(TOKEN_KEY)
  await clientOf(undefined)
    .transport.request('/api/v2/signout', '', { method: 'POST' })
    .catch((error: unknown) => {
      if (!isRefusal(error)) throw error
    })
}

export function isRefusal(error: unknown): boolean {
  return error instanceof HttpError && [401, 403].includes(error.statusCode)
}

function clientOf(token: string | undefined): InfluxDB {
  return new InfluxDB({
    url: GATEWAY_URL,
    token,
    headers: { [SIDE_HEADER]: 'iotdb' },
    transportOptions: { credentials: 'same-origin' },
  })
}

async function sessionOf(token: string | undefined): Promise<Session> {
  const client = clientOf(token)
  const request: Session['request'] = (method, path, body, signal) =>
    client.transport.request(path, body ?? '', { method, signal })
  let isBesideInfluxdb = false
  const caller: Caller = await client.transport.request(
    '/api/v2/caller',
    '',
    { method: 'GET' },
    (headers) => {
      isBesideInfluxdb = SIDE_HEADER in headers
    },
  )
  const held = (action: Action, type: string): Caller['permissions'] =>
    caller.permissions.filter((each) => each.action === action && each.resource.type === type)
  return {
    ...caller,
    client,
    request,
    isBesideInfluxdb,
    hasToken: token !== undefined,
    may: (action, type, id) =>
      caller.isOperator || held(action, type).some(({ resource }) => [undefined, id].includes(resource.id)),
    mayAny: (action, type) => caller.isOperator || held(action, type).length > 0,
  }
}
