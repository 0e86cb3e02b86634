import { checkBucketName } from '../../api/parameters.js'
import { NANOSECONDS } from '../../model/time.js'
import { type Kind, numberOf, type Shown } from '../resource.js'

interface Bucket extends Shown {
  readonly type: 'system' | 'user'
  readonly description?: string
  readonly retentionRules: readonly { readonly everySeconds: number }[]
}

const LEAST_RETENTION_SECONDS = 3600
const FOREVER = 0

export const BUCKETS: Kind<Bucket> = {
  type: 'buckets',
  names: ['Bucket'],
  update: {
    method: 'PATCH',
    valuesOf: (bucket) => valuesOf(bucket.name, bucket.description ?? '', secondsOf(bucket)),
  },
  read({ resource, spec, organizationId }) {
    const [name, description] = [resource.name, spec.text('description')]
    const [asked = FOREVER] = spec.parts('retentionRules').map((rule) => {
      const seconds = rule.integer('everySeconds')
      rule.requireOneOf('type', rule.text('type'), ['expire'])
      rule.require(
        'everySeconds',
        seconds >= LEAST_RETENTION_SECONDS,
        `must be at least ${LEAST_RETENTION_SECONDS}`,
      )
      return seconds
    })
    // A template often names a bucket that its author never saw, and a shorter retention would delete its points.
    const retention = (): number => {
      const kept = resource.existing ? secondsOf(resource.existing) : asked
      if (resource.existing?.type === 'system') return kept
      return kept === FOREVER || asked === FOREVER ? FOREVER : Math.max(kept, asked)
    }
    const isAsWanted = (bucket: Bucket): boolean =>
      bucket.type === 'system' ||
      (secondsOf(bucket) === retention() && (bucket.description ?? '') === description)
    return {
      check() {
        if (!resource.existing) checkBucketName(name)
      },
      body: () =>
        resource.existing && isAsWanted(resource.existing)
          ? undefined
          : { name, description, retentionRules: [{ type: 'expire', everySeconds: retention() }] },
      summary: () => ({
        id: resource.id && numberOf(resource.id),
        orgID: numberOf(organizationId),
        name,
        description,
        retentionPeriod: BigInt(retention()) * NANOSECONDS.s,
      }),
      values: () => valuesOf(name, description, retention()),
      leftOut: () => [
        ...(retention() === asked || asked === FOREVER
          ? []
          : [
              `the bucket exists and keeps its retention, since one of ${asked} seconds could delete its points`,
            ]),
        ...(spec.word('schemaType') === 'explicit' || spec.list('measurementSchemas').length > 0
          ? ['explicit schemas are not supported, so the bucket takes any measurement']
          : []),
      ],
    }
  },
}

function secondsOf({ retentionRules }: Bucket): number {
  return retentionRules[0]?.everySeconds ?? FOREVER
}

function valuesOf(name: string, description: string, everySeconds: number): object {
  return {
    name,
    description,
    retentionRules: everySeconds === FOREVER ? null : [{ type: 'expire', everySeconds }],
  }
}
