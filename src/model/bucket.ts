export interface BucketSettings {
  readonly name: string
  readonly description?: string
  /** 0 keeps points for ever. */
  readonly retentionSeconds: number
  /** Nothing is stored by shard, but a field's type and a few of InfluxDB's answers depend on where shards end. */
  readonly shardGroupSeconds?: number
  /** The most series that it may hold, counting each field of each set of tags. 0 or absent for no limit. */
  readonly maxSeries?: number
}

export interface Bucket extends BucketSettings {
  /** 16 hex digits, kept through a rename. */
  readonly id: string
  /** RFC 3339. */
  readonly createdAt: string
  readonly updatedAt: string
  /** `_tasks` or `_monitoring`, which cannot be renamed or dropped. */
  readonly isSystem?: boolean
}

/** A change has reached every process by the time it returns. A taken name is a `conflict`. */
export interface Buckets {
  /** In order of creation. */
  list(): Promise<Bucket[]>
  /** Creates a system bucket that is missing. */
  byName(name: string): Promise<Bucket | undefined>
  byId(id: string): Promise<Bucket | undefined>
  create(settings: BucketSettings): Promise<Bucket>
  update(id: string, changes: Partial<BucketSettings>): Promise<Bucket>
  drop(id: string): Promise<void>
}

/** Gives a bucket the name of a 1.x database and retention policy. */
export interface Mapping {
  readonly id: string
  readonly database: string
  readonly retentionPolicy: string
  readonly isDefault: boolean
  readonly bucketId: string
  /** Follows from a bucket's name (`db` or `db/rp`) and is not stored. */
  readonly virtual: boolean
}

/** A bucket's name in InfluxDB 1.x. */
export type PolicyName = Pick<Mapping, 'database' | 'retentionPolicy'>

export const DEFAULT_POLICY = 'autogen'

/** The name of a bucket that is made for a policy. */
export function bucketNameOf({ database, retentionPolicy }: PolicyName): string {
  return retentionPolicy === DEFAULT_POLICY ? database : `${database}/${retentionPolicy}`
}

export interface Mappings {
  /** Stored and virtual ones, of buckets that exist. */
  list(): Promise<Mapping[]>
  /** Without a policy, the database's default. */
  resolve(database: string, retentionPolicy?: string): Promise<Bucket | undefined>
  create(mapping: Omit<Mapping, 'id' | 'virtual'>): Promise<Mapping>
  /** Making a virtual mapping the default stores it. */
  update(id: string, changes: Partial<Pick<Mapping, 'retentionPolicy' | 'isDefault'>>): Promise<Mapping>
  remove(id: string): Promise<void>
}
