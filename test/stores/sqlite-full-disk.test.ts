import { execFile, spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { expect, onTestFinished, test } from 'vitest'
import { describeWith } from '../support/requirements.js'

const MOUNTS = {
  name: 'unshare with user namespaces, to make a small disk',
  isMet: spawnSync('unshare', ['-rm', 'true']).status === 0,
}

describeWith(MOUNTS, 'on a full disk', () => {
  test('a token can be revoked, and a retention, a delete or a drop makes room', {
    timeout: 200_000,
  }, async () => {
    const mount = 'mount -t tmpfs -o size=12m none "$0" && exec "$@" "$0"'
    const script = fileURLToPath(new URL('sqlite-full-disk.ts', import.meta.url))
    const disk = mkdtempSync(join(tmpdir(), 'disk-'))
    onTestFinished(() => rmSync(disk, { recursive: true }))
    const command = ['-rm', 'sh', '-c', mount, disk, process.execPath, '--import', 'tsx', script]
    const { stdout } = await promisify(execFile)('unshare', command, { timeout: 180_000 })
    const results = Object.entries(JSON.parse(stdout))
    expect(results).toHaveLength(8)
    for (const [relief, result] of results) {
      expect(result, relief).toEqual({
        refusal: expect.stringMatching(/^unavailable: .*room on the disk/),
        lostPoints: 0,
        hasShrunk: true,
        keptPoints: 1200,
        tokensLeft: 0,
        integrity: 'ok',
      })
    }
  })
})
