// The files beside this one are archives of version 1. They never change, and every release must restore them whole.
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { Tokens } from '../../src/catalog/tokens.js'
import { tasksOf } from '../../src/tasks/registry.js'
import { open } from '../cli/backup-support.js'
import { exported, succeed, text, useScratch } from '../cli/support.js'

const scratch = useScratch()

test('an archive of version 1 is restored', async () => {
  const store = scratch.newStore()
  const archive = fileURLToPath(new URL('backup-1.archive', import.meta.url))
  expect(await succeed('restore', '--store', store, archive)).toContain(
    'restored 1 mapping, 1 user, 1 token, 1 task, 1 label, 1 pipe',
  )
  expect(await exported(store, 'ops')).toBe(
    text(
      ...['b=true', 'i=-9007199254740993i', 's="ø"', 'u=18446744073709551615u'].map(
        (field) => `pump,line=a,site=oslo ${field} 1710489600000000001`,
      ),
      'pump,site=oslo f=1.5 -1',
      'pump,site=oslo f=2.5 1',
    ),
  )
  await open(store, async (db) => {
    const [ops, week] = await db.buckets.list()
    expect(ops).toMatchObject({ id: '00000000000000b1', name: 'ops', description: 'Pumps' })
    expect(week).toMatchObject({ name: 'week', retentionSeconds: 604_800 })
    expect([...(await db.schema(ops, 'pump')).tagKeys]).toEqual(['site', 'line'])
    expect(await db.mappings.resolve('legacy')).toMatchObject({ id: ops.id })
    expect(await new Tokens(db.records('tokens')).bySecret('iotx_example')).toMatchObject({
      description: 'collector',
    })
    const [task] = await tasksOf(db).list()
    expect(task).toMatchObject({ isActive: false, script: { name: 'hourly' } })
    expect(await tasksOf(db).states.of(task.id)).toMatchObject({ scheduledThrough: 1_798_200_000_000 })
  })
})

test('so is one with a field whose type differs between shards', async () => {
  const store = scratch.newStore()
  await succeed(
    'restore',
    '--store',
    store,
    fileURLToPath(new URL('backup-1-periods.archive', import.meta.url)),
  )
  expect(await exported(store, 'ops')).toContain(
    text('pump,site=oslo f=2.5 1', 'pump,site=oslo f="off" 1710489600000000000'),
  )
})
