// In a page, this file takes the place of client.ts. There `fetch` hides both redirects and what a name resolves to, so
// the list of allowed hosts could not be kept.
import { FluxError } from '../errors.js'

export async function exchange(): Promise<never> {
  throw new FluxError('Flux cannot reach the network from a browser: send the query to a gateway')
}
