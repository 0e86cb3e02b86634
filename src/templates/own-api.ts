// A template works through the routes that its caller could have called one by one, so it has their rights, checks and
// limits. They run within the template's request, and so never wait in line behind it.

import type { RouteContext } from '../api/http.js'
import type { Router } from '../api/router.js'
import { InfluxError } from '../model/errors.js'
import type { Shown } from './resource.js'

export class OwnApi {
  constructor(
    private readonly router: Router,
    readonly context: RouteContext,
  ) {}

  /** `url` is the part after `/api/v2/`. A refusal is thrown. */
  async send<Answer>(method: string, url: string, body?: object): Promise<Answer> {
    const [path, search] = `/api/v2/${url}`.split('?')
    const match = this.router.find(method, path)
    if (match === undefined) throw new InfluxError('internal error', `there is no route for ${path}`)
    const query = new URLSearchParams(search)
    const response = await match.route.handle({
      ...this.context,
      params: match.params,
      query,
      json: async () => body,
    })
    return typeof response.body === 'string' ? JSON.parse(response.body) : (undefined as Answer)
  }

  /** All of a type that the caller may read. */
  async list<Item extends Shown>(type: string): Promise<Item[]> {
    const items: Item[] = []
    for (let url: string | undefined = `${type}?limit=100`; url; ) {
      const page: Record<string, Item[]> & { links: { next?: string } } = await this.send('GET', url)
      items.push(...page[type])
      url = page.links.next?.replace('/api/v2/', '')
    }
    return items
  }
}
