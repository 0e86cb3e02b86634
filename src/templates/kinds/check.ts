import { checkFrom, type DeadmanCheck, type ThresholdCheck } from '../../alerts/definitions/check.js'
import { checkScript } from '../../alerts/scripts/check-script.js'
import { JsonObject } from '../../api/json-object.js'
import { readFluxScript } from '../../tasks/flux/script.js'
import { durationIn, NO_TIME } from '../durations.js'
import { type Kind, statusIn } from '../resource.js'
import { orNull, type Spec } from '../spec.js'
import { LEVELS, NO_TIMES, REPLACE_WHOLE, SOME_ID } from './alerting.js'

export const CHECKS: Kind = {
  type: 'checks',
  names: ['CheckThreshold', 'CheckDeadman'],
  update: REPLACE_WHOLE,
  read({ resource, spec, organizationId, limits }) {
    const status = statusIn(spec)
    const body = {
      name: resource.name,
      description: spec.text('description'),
      status,
      query: { text: spec.text('query').trim() },
      statusMessageTemplate: spec.text('statusMessageTemplate'),
      every: durationIn(spec, 'every'),
      offset: durationIn(spec, 'offset'),
      tags: orNull(spec.parts('tags').map((tag) => ({ key: tag.text('key'), value: tag.text('value') }))),
      ...(resource.kindName === 'CheckDeadman' ? deadmanIn(spec) : thresholdsIn(spec)),
    }
    spec.require('every', body.every !== NO_TIME)
    spec.require('query', body.query.text)
    spec.require('statusMessageTemplate', body.statusMessageTemplate)
    const definition = (): ThresholdCheck | DeadmanCheck =>
      checkFrom(new JsonObject(body)) as ThresholdCheck | DeadmanCheck
    const values = (): object => ({ id: resource.id, orgID: organizationId, ...definition(), ...NO_TIMES })
    return {
      check: () => void readFluxScript(checkScript(SOME_ID, definition(), limits), limits),
      body: () => body,
      summary: () => ({ check: values(), status }),
      values,
    }
  },
}

function deadmanIn(spec: Spec): object {
  return {
    type: 'deadman',
    level: levelIn(spec),
    reportZero: spec.flag('reportZero'),
    staleTime: durationIn(spec, 'staleTime'),
    timeSince: durationIn(spec, 'timeSince'),
  }
}

function thresholdsIn(spec: Spec): object {
  const thresholds = spec.parts('thresholds').map((each) => {
    const type = each.requireOneOf('type', each.word('type'), [
      'greater',
      'lesser',
      'inside_range',
      'outside_range',
    ])
    const base = { level: levelIn(each), allValues: each.flag('allValues') }
    if (!type.endsWith('range')) return { ...base, type, value: each.number('value') }
    return {
      ...base,
      type: 'range',
      min: each.number('min'),
      max: each.number('max'),
      within: type === 'inside_range',
    }
  })
  spec.require('thresholds', thresholds.length > 0)
  return { type: 'threshold', thresholds }
}

function levelIn(spec: Spec): string {
  return spec.requireOneOf('level', spec.word('level').toUpperCase(), LEVELS)
}
