// Answers what the checking commands, such as `doctor`, ask about an IoTDB server. IoTDB shows few of its settings, so
// most of the answers are found by trying the thing out.

import { hasCode } from '../../model/errors.js'
import type { Grant, Inspection, SeriesDefaults, TtlRule } from '../inspection.js'
import type { Path } from '../store.js'
import { isSeriesMissing, probeFloatEncoding } from './create.js'
import { keepsDataWithRaft } from './flush.js'
import { formatPath, parsePath } from './paths.js'
import { listPrivileges } from './privileges.js'
import { hasDatabase } from './schema.js'
import type { Server } from './server.js'
import { ifPermitted } from './status.js'
import { requireSafeTtl } from './ttl-faults.js'

export class IotdbInspection implements Inspection {
  constructor(
    private readonly server: Server,
    private readonly username: string,
  ) {}

  async grants(): Promise<Grant[]> {
    const rows = await listPrivileges(this.server, this.username)
    return rows.map(([scope = '', privilege = '']) => ({ privilege, scope: parsePath(scope) }))
  }

  async mayEndQueries(): Promise<boolean> {
    return (await ifPermitted(this.server.table('SHOW QUERIES', []))) !== undefined
  }

  keepsDataWithRaft(): Promise<boolean | undefined> {
    return keepsDataWithRaft(this.server)
  }

  async ttlRules(): Promise<TtlRule[]> {
    const rows = await this.server.table('SHOW ALL TTL', [/^(Device|Database)$/i, /^TTL/i])
    return rows.map(([scope = '', ttl = '']) => {
      const isSubtree = scope.endsWith('.**')
      return {
        scope,
        nodes: parsePath(isSubtree ? scope.slice(0, -'.**'.length) : scope),
        isSubtree,
        milliseconds: /^\d+$/.test(ttl) ? Number(ttl) : Number.POSITIVE_INFINITY,
      }
    })
  }

  async ttlRefusal(path: Path): Promise<string | undefined> {
    try {
      await requireSafeTtl(this.server, path)
      return undefined
    } catch (error) {
      if (hasCode(error, 'not implemented')) return error.message
      throw error
    }
  }

  async isInDatabase(path: Path): Promise<boolean> {
    const ancestors = path.map((_, depth) => path.slice(0, depth + 1))
    return (await Promise.all(ancestors.map((ancestor) => hasDatabase(this.server, ancestor)))).includes(true)
  }

  createDatabase(path: Path): Promise<void> {
    return this.server.execute(`CREATE DATABASE ${formatPath(path)}`)
  }

  async trySeriesDefaults(device: Path, time: bigint): Promise<SeriesDefaults> {
    const { isExact } = await probeFloatEncoding(this.server, device)
    return { roundsFloats: !isExact, isCreatedByInsert: await this.#insertsNewSeries(device, time) }
  }

  async #insertsNewSeries(device: Path, time: bigint): Promise<boolean> {
    const times = BigInt64Array.of(time)
    try {
      await this.server.insert([
        { devices: [device], ends: [1], times, fields: ['uncreated'], columns: [Uint8Array.of(1)] },
      ])
      return true
    } catch (error) {
      if (isSeriesMissing(error)) return false
      throw error
    }
  }
}
