import { onTestFinished } from 'vitest'
import { parseAllowList } from '../../../src/model/allow-list.js'
import { startReceiver } from '../../support/receiver.js'

/** A receiver that lasts as long as the test. */
export async function receiver(...parameters: Parameters<typeof startReceiver>) {
  const started = await startReceiver(...parameters)
  onTestFinished(started.close)
  return started
}

/** A network in which every name leads to these addresses. No name server is asked. */
export function networkOf(list: string, addresses = ['127.0.0.1']) {
  const lookups: string[] = []
  const resolve = async (name: string) => {
    lookups.push(name)
    return addresses
  }
  return { allowList: parseAllowList(list), resolve, lookups }
}
