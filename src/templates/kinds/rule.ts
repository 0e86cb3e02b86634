import { ruleFrom } from '../../alerts/definitions/rule.js'
import { ruleScript } from '../../alerts/scripts/rule-script.js'
import { JsonObject } from '../../api/json-object.js'
import { compareText } from '../../model/series.js'
import { readFluxScript } from '../../tasks/flux/script.js'
import { durationIn, NO_TIME } from '../durations.js'
import { type Kind, numberOf, statusIn } from '../resource.js'
import type { Spec } from '../spec.js'
import { LEVELS, SOME_ID } from './alerting.js'
import { ENDPOINTS, endpointOf, typeOfEndpoint } from './endpoint.js'

export const RULES: Kind = {
  type: 'notificationRules',
  names: ['NotificationRule'],
  read({ resource, spec, environment, find, limits }) {
    const endpointName = environment.resolve(spec.value('endpointName'))
    const endpoint = find(ENDPOINTS, endpointName.text)
    spec.require(
      'endpointName',
      endpoint,
      `the template has no endpoint ${JSON.stringify(endpointName.text)}`,
    )
    // Its script is generated from the endpoint, to check it.
    environment.allowance.spendOn(endpoint?.draft.body())
    const type = endpoint && typeOfEndpoint(endpoint.kindName)
    const status = statusIn(spec)
    const settings = {
      name: resource.name,
      description: spec.text('description'),
      every: durationIn(spec, 'every'),
      offset: durationIn(spec, 'offset'),
      messageTemplate: spec.text('messageTemplate'),
    }
    const statusRules = spec.parts('statusRules').map((each) => ({
      currentLevel: levelIn(each, 'currentLevel', 'ANY'),
      previousLevel: levelIn(each, 'previousLevel', 'ANY', ''),
    }))
    const tagRules = spec
      .parts('tagRules')
      .map((each) => ({ key: each.text('key'), value: each.text('value'), operator: each.word('operator') }))
    spec.require('every', settings.every !== NO_TIME)
    spec.require('statusRules', statusRules.length > 0)

    const body = (): object => ({
      ...settings,
      type,
      status,
      endpointID: endpoint?.id ?? SOME_ID,
      channel: spec.text('channel'),
      statusRules: statusRules.map((each) => ({ ...each, previousLevel: each.previousLevel || undefined })),
      tagRules,
    })
    const shown = (): object => ({
      ...settings,
      endpointID: numberOf(endpoint?.id),
      endpointType: type,
      statusRules: sorted(statusRules),
      tagRules: sorted(tagRules),
    })
    return {
      references: endpointName.referencesAt('spec.endpointName'),
      needs: endpoint,
      check() {
        const rule = ruleFrom(new JsonObject(body()))
        if (endpoint) readFluxScript(ruleScript(SOME_ID, rule, endpointOf(endpoint.draft), limits), limits)
      },
      body,
      summary: () => ({
        id: numberOf(resource.id),
        ...shown(),
        endpointTemplateMetaName: endpoint?.metaName,
        status,
      }),
      values: () => ({ ...shown(), endpointName: endpoint?.metaName }),
    }
  },
}

function levelIn(spec: Spec, key: string, ...others: string[]): string {
  return spec.requireOneOf(key, spec.word(key).toUpperCase(), [...LEVELS, ...others])
}

function sorted(rules: readonly object[]): object[] {
  const keyOf = (rule: object): string => Object.values(rule).join('\0')
  return [...rules].sort((a, b) => compareText(keyOf(a), keyOf(b)))
}
