import { execFile } from 'node:child_process'
import { existsSync } from 'node:fs'
import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'

export interface Artifact {
  readonly group: string
  readonly name: string
  readonly version: string
}

const COPY_DEPENDENCIES = 'org.apache.maven.plugins:maven-dependency-plugin:2.8:copy-dependencies'

/** Where the artifact's jars are kept, for all of this user's checkouts. */
export function jarFolderOf({ name, version }: Artifact): string {
  const cache = process.env.XDG_CACHE_HOME || join(homedir(), '.cache')
  return join(cache, 'iotdb-influxdb-client', `${name}-${version}`)
}

/** The class path of an artifact with its runtime dependencies. Only the first call needs Maven. */
export async function resolveClassPath(artifact: Artifact): Promise<string> {
  const folder = jarFolderOf(artifact)
  if (!existsSync(folder)) await download(artifact, folder)
  return join(folder, '*')
}

async function download(artifact: Artifact, folder: string): Promise<void> {
  await mkdir(join(folder, '..'), { recursive: true })
  const project = await mkdtemp(`${folder}.partial-`)
  try {
    await writeFile(join(project, 'pom.xml'), pomFor(artifact))
    const flags = [
      '--batch-mode',
      '--quiet',
      COPY_DEPENDENCIES,
      '-DincludeScope=runtime',
      '-DoutputDirectory=jars',
    ]
    await promisify(execFile)('mvn', flags, { cwd: project, shell: process.platform === 'win32' })
    await rename(join(project, 'jars'), folder)
  } catch (error) {
    // Another process has got there first.
    if (existsSync(folder)) return
    const { code, stdout, message } = error as NodeJS.ErrnoException & { stdout?: string }
    const reason = code === 'ENOENT' ? 'mvn is not on the PATH; install Maven' : stdout || message
    throw new Error(`cannot fetch ${artifact.name} ${artifact.version}: ${reason}`)
  } finally {
    await rm(project, { recursive: true, force: true })
  }
}

function pomFor({ group, name, version }: Artifact): string {
  return `<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>local</groupId><artifactId>class-path</artifactId><version>1</version>
  <dependencies>
    <dependency><groupId>${group}</groupId><artifactId>${name}</artifactId><version>${version}</version></dependency>
  </dependencies>
</project>
`
}
