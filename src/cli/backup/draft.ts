// An archive while it is written. It lies beside its final place, and is renamed only once it is whole and on disk. A
// backup that was interrupted leaves it there, for the next one to go on with.

import { constants } from 'node:fs'
import { type FileHandle, open, readFile, rename, rm, stat, writeFile } from 'node:fs/promises'
import { dirname } from 'node:path'
import { ignore } from '../../compute/scheduling/async.js'
import { failToUse } from '../file-failure.js'
import { versionOf } from './frames.js'

/** An archive holds the hashes of tokens, and may hold a pipe's password. */
const OWNER_ONLY = 0o600

export function draftOf(path: string): string {
  return `${path}.partial`
}

/** `write` completes the draft, which may hold the beginning of an archive. */
export async function withDraft<Result>(
  path: string,
  write: (draft: FileHandle) => Promise<Result>,
): Promise<Result> {
  await refuseOtherFile(path)
  const lock = `${draftOf(path)}.lock`
  await takeLock(lock).catch(failToUse('write', path))
  try {
    const draft = await open(draftOf(path), constants.O_RDWR | constants.O_CREAT, OWNER_ONLY)
    const result = await write(draft)
      .then((written) => draft.sync().then(() => written))
      .finally(() => draft.close())
    await rename(draftOf(path), path)
    await syncFolder(dirname(path))
    return result
  } catch (error) {
    // The store's own errors of the network must keep their words.
    const { syscall = '' } = error as NodeJS.ErrnoException
    if (/^(open|write|fsync|ftruncate|rename)$/.test(syscall)) failToUse('write', path)(error)
    throw error
  } finally {
    await rm(lock, { force: true })
  }
}

/** An older archive is replaced, but a slip of the hand must not replace the store's own file. */
async function refuseOtherFile(path: string): Promise<void> {
  const found = await stat(path).catch(() => undefined)
  if (!found || (found.isFile() && found.size === 0)) return
  const file = found.isFile() ? await open(path).catch(failToUse('read', path)) : undefined
  const version = file && (await versionOf(file).finally(() => file.close()))
  if (version === undefined) throw new Error(`${path} exists and is no archive: name another file`)
}

/** Two backups in one draft would spoil it. The lock of a process that has ended is taken over. */
async function takeLock(lock: string): Promise<void> {
  const holder = Number(await readFile(lock, 'utf8').catch(() => ''))
  if (holder > 0 && holder !== process.pid && isRunning(holder))
    throw new Error(`process ${holder} is writing this archive; if that is no backup, remove ${lock}`)
  if (holder > 0) await rm(lock, { force: true })
  await writeFile(lock, String(process.pid), { flag: holder > 0 ? 'wx' : 'w' })
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM'
  }
}

/** Makes the new name last through a power cut. Windows cannot open a folder. */
async function syncFolder(path: string): Promise<void> {
  await open(path)
    .then((folder) => folder.sync().finally(() => folder.close()))
    .catch(ignore)
}
