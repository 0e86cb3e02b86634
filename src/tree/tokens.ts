export interface Permission {
  readonly action: 'read' | 'write'
  /** One of InfluxDB's resource types, such as `buckets`. */
  readonly type: string
  /** Without it, every resource of the type. */
  readonly id?: string
}

const TOKEN_PREFIX = 'iotx_'

/** Tells our tokens from IoTDB's credentials and from leftover InfluxDB tokens. */
export function isIssuedToken(text: string): boolean {
  return text.startsWith(TOKEN_PREFIX)
}
