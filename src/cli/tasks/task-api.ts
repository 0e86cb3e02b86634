// The commands on tasks need only the API, which is a gateway's or, given a store, this process's own.

import type { Api } from '../../api/http.js'
import type { StoredDatabase } from '../../database/stored-database.js'
import { openApi } from '../../open/open.js'
import type { TaskSummary } from '../../tasks/routes/overview.js'
import { remoteGatewayOf } from '../remote-gateway.js'
import { type GatewayFlags, storeUrlOf } from '../store-flags.js'
import { withExistingDatabase } from '../with-database.js'

type Send = (method: string, url: string, body?: string) => Promise<string>

export class TaskApi {
  /** `own` is absent with a gateway. */
  constructor(
    private readonly send: Send,
    readonly own?: { readonly database: StoredDatabase; readonly api: Api },
  ) {}

  /** `path` is the part after `/api/v2/tasks/`. A refusal is thrown. */
  async ask<Answer>(method: string, path: string, json?: object): Promise<Answer> {
    return JSON.parse(
      (await this.send(method, `/api/v2/tasks/${path}`, json && JSON.stringify(json))) || '{}',
    )
  }

  async list(): Promise<TaskSummary[]> {
    return (await this.ask<{ tasks: TaskSummary[] }>('GET', 'overview')).tasks
  }

  /** A token that may not know is told nothing else. */
  isAttended(): Promise<boolean> {
    return this.ask<{ isRunning: boolean }>('GET', 'scheduler').then(
      ({ isRunning }) => isRunning,
      () => true,
    )
  }
}

export function withTaskApi(flags: GatewayFlags, work: (tasks: TaskApi) => Promise<void>): Promise<void> {
  const gateway = remoteGatewayOf(flags)
  if (gateway)
    return work(new TaskApi(async (method, url, body) => (await gateway.send(url, body, method)).text()))
  const storeUrl = storeUrlOf(flags)
  return withExistingDatabase(storeUrl, (database) => {
    const api = openApi(database, storeUrl, { trusted: true })
    const send: Send = async (method, url, body) => {
      const response = await api.handle({ method, url, headers: {}, body })
      if (response.error) throw response.error
      return String(response.body ?? '')
    }
    return work(new TaskApi(send, { database, api }))
  })
}
