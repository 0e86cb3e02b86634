// Decides which addresses a request may connect to. A name that is not listed is not even looked up, since a lookup
// would carry its text to someone's name server.
import { lookup } from 'node:dns/promises'
import ipaddr from 'ipaddr.js'
import { type AllowList, hostOf } from '../../model/allow-list.js'
import { FluxError } from '../errors.js'
import { type Network, placeOf, portOf } from './request.js'

type Address = ipaddr.IPv4 | ipaddr.IPv6

/** The only IPv6 addresses that are given out on the internet. */
const GLOBAL_IPV6 = ipaddr.parseCIDR('2000::/3')

/** The addresses of the URL's host that the list allows. Connect to these, and do not look the name up again. */
export async function allowedAddresses(url: URL, network: Network): Promise<string[]> {
  const { allowList, resolve = resolveBySystem } = network
  const host = hostOf(url)
  const entries = allowList.filter(({ port }) => port === undefined || port === portOf(url))
  const isAddress = ipaddr.isValid(host)
  const isNamed = entries.some((entry) => 'name' in entry && covers(entry.name, host))
  const isAllowed = (text: string): boolean => {
    // This also gives the IPv4 address that `::ffff:…` stands for.
    const address = ipaddr.process(text)
    return isInRanges(address, entries) || (isNamed && isPublic(address))
  }
  if (isAddress && isAllowed(host)) return [host]
  if (isAddress || !isNamed) throw refusal(`${placeOf(url)} is not in the list of hosts that Flux may reach`)
  const addresses = (await resolve(url.hostname)).filter(isAllowed)
  if (addresses.length > 0) return addresses
  throw refusal(`${placeOf(url)} leads to an address that is not public, which must be listed as well`)
}

function covers(pattern: string, host: string): boolean {
  return pattern.startsWith('*') ? host.endsWith(pattern.slice(1)) : host === pattern
}

function isInRanges(address: Address, entries: AllowList): boolean {
  return entries.some((entry) => {
    if (!('address' in entry)) return false
    const start = ipaddr.parse(entry.address)
    return start.kind() === address.kind() && address.match(start, entry.prefixLength)
  })
}

function isPublic(address: Address): boolean {
  return address.range() === 'unicast' && (address.kind() === 'ipv4' || address.match(GLOBAL_IPV6))
}

async function resolveBySystem(name: string): Promise<string[]> {
  return (await lookup(name, { all: true })).map(({ address }) => address)
}

function refusal(problem: string): FluxError {
  return new FluxError(`${problem} (allowHosts)`)
}
