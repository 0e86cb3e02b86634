// An endpoint decides where secrets and statuses go, and its rules send them with their own authors' rights. So whoever
// decides that must be allowed to read all that would arrive there.

import type { RouteContext } from '../../api/http.js'
import { demand } from '../../database/access/caller.js'
import { type Destination, type EndpointRequest, secretKeysOf } from '../definitions/endpoint.js'
import type { Rule } from '../definitions/rule.js'
import { demandOnMonitoring } from './common.js'

export async function demandToDirect(
  context: RouteContext,
  { settings: { destination }, secrets }: EndpointRequest,
  former: Destination | undefined,
  rules: readonly Rule[],
): Promise<void> {
  const { caller } = context
  const isMoved = JSON.stringify(destination) !== JSON.stringify(former)
  if (isMoved && secretKeysOf(destination).some((key) => !secrets.has(key))) demand(caller, 'read', 'secrets')
  // Another token or routing key is another recipient, even at the same URL.
  if (rules.length === 0 || (!isMoved && secrets.size === 0)) return
  await demandOnMonitoring(context, 'read')
  if (!rules.some(maySendAnything)) return
  demand(caller, 'read', 'buckets')
  demand(caller, 'read', 'secrets')
}

/** A template that calls a function may put more into a message than the status. */
function maySendAnything(rule: Rule): boolean {
  const [, ...expressions] = rule.type === 'slack' ? rule.messageTemplate.split('${') : []
  return expressions.some((text) => text.includes('('))
}
