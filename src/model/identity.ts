/**
 * A store has one organization, and one user from the start. Fixed ids are the same in every process, and cost no read.
 * A migration or the option `orgId` shows the organization under another id, but stored permissions always name this one.
 */
export const ORGANIZATION_ID = '107db0a11f10c501'
export const USER = { id: '107db0a11f10c502', name: 'operator' } as const

export const DEFAULT_ORGANIZATION_NAME = 'default'

/** The InfluxDB whose answers we give. Clients choose features by it. */
export const INFLUXDB_VERSION = 'v2.9.1'
