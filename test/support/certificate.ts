import { mkdtemp, readFile, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { run } from './built-package.js'
import { program } from './requirements.js'

export const OPENSSL = program('openssl')

/** A self-signed certificate for 127.0.0.1, whose files last as long as the test. */
export async function selfSigned() {
  const folder = await mkdtemp(join(tmpdir(), 'certificate-'))
  onTestFinished(() => rm(folder, { recursive: true }))
  const [certFile, keyFile] = [join(folder, 'cert.pem'), join(folder, 'key.pem')]
  const settings = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1'
  await run(OPENSSL.path, [...settings.split(' '), '-out', certFile, '-keyout', keyFile])
  return { certFile, keyFile, cert: await readFile(certFile), key: await readFile(keyFile) }
}
