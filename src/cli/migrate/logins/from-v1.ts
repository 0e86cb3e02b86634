// Reads the users of InfluxDB 1.x. The server tells their grants, but their passwords are only in its file meta.db.
import { importHash } from '../../../api/logins/hashes.js'
import type { Privilege } from '../../../catalog/users.js'
import { hasCode } from '../../../model/errors.js'
import { remark } from '../../findings.js'
import { type Connection, identifier } from '../connection.js'
import type { SourceLogins, SourceUser } from './source-logins.js'

/** The numbers of fields in meta.db, which is one message of Protocol Buffers. */
const USERS = 6
const USER_NAME = 1
const USER_HASH = 2

export async function readV1Logins(source: Connection, metadata: Buffer | undefined): Promise<SourceLogins> {
  const hashes = metadata && hashesIn(metadata)
  const users: SourceUser[] = []
  try {
    for (const [cell, isAdmin] of await source.table('SHOW USERS')) {
      const name = String(cell)
      const grants = await source.table(`SHOW GRANTS FOR ${identifier(name)}`)
      users.push({
        name,
        isActive: true,
        isV1: true,
        isAdmin: isAdmin === true,
        grants: grants.map(([database, privilege]) => [String(database), privilege as Privilege]),
        passwordHash: importHash(hashes?.get(name) ?? ''),
        password: source.login?.name === name ? source.login.password : undefined,
      })
    }
  } catch (error) {
    if (!hasCode(error, 'unauthorized')) throw error
    const finding = remark(
      'the users stay behind: only an admin may list them',
      "give --from-token an admin's login",
    )
    return { users: [], tokens: [], findings: [finding] }
  }
  const open = remark(
    'the source asks for no credentials, but a gateway does',
    'name its databases to the gateway with --anonymous-read and --anonymous-write',
  )
  return { users, tokens: [], findings: source.login ? [] : [open] }
}

function hashesIn(metadata: Buffer): Map<string, string> {
  const users = fieldsOf(metadata).flatMap(([field, bytes]) =>
    field === USERS ? new Map(fieldsOf(bytes)) : [],
  )
  return new Map(users.map((user) => [String(user.get(USER_NAME)), String(user.get(USER_HASH))]))
}

/** The fields of a message that hold text or other messages. All others in meta.db are whole numbers. */
function fieldsOf(message: Buffer): [field: number, bytes: Buffer][] {
  const damaged = new Error('--from-metadata is not the meta.db of an InfluxDB 1.x, or is damaged')
  let at = 0
  function readNumber(): number {
    for (let value = 0, weight = 1; at < message.length; weight *= 128) {
      const byte = message[at++]
      value += (byte & 127) * weight
      if (byte < 128) return value
    }
    throw damaged
  }
  const fields: [number, Buffer][] = []
  while (at < message.length) {
    const [tag, number] = [readNumber(), readNumber()]
    const hasBytes = tag % 8 === 2
    if (tag < 8 || (hasBytes ? at + number > message.length : tag % 8 !== 0)) throw damaged
    if (!hasBytes) continue
    fields.push([tag >> 3, message.subarray(at, at + number)])
    at += number
  }
  return fields
}
