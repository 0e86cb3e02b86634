import { execFile } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'

export interface Certificate {
  readonly keyStore: string
  readonly password: string
  /** What a client must trust. */
  readonly pemFile: string
}

/** A self-signed certificate for this machine, made once for the folder. */
export async function ensureCertificate(folder: string): Promise<Certificate> {
  const certificate = {
    keyStore: join(folder, 'keys.p12'),
    password: 'local-only',
    pemFile: join(folder, 'ca.pem'),
  }
  const keytool = (...flags: string[]): Promise<unknown> =>
    promisify(execFile)('keytool', [
      ...flags,
      '-keystore',
      certificate.keyStore,
      '-storepass',
      certificate.password,
    ])
  if (!existsSync(certificate.keyStore)) {
    const names = ['-dname', 'CN=localhost', '-ext', 'san=dns:localhost,ip:127.0.0.1']
    await keytool('-genkeypair', '-keyalg', 'EC', '-validity', '3650', ...names)
  }
  if (!existsSync(certificate.pemFile)) await keytool('-exportcert', '-rfc', '-file', certificate.pemFile)
  return certificate
}
