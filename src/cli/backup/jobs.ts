// Tasks and pipes act on the world: they send alerts and messages. The store that was saved may still be running them,
// so they are restored switched off, and started in a step of their own.

import { isEnabled, type Pipe } from '../../pipes/pipe.js'
import { Registry } from '../../pipes/registry.js'
import { configurePipe, establish } from '../../pipes/statements/manage.js'
import { tasksOf } from '../../tasks/registry.js'
import type { RunCause, TaskState } from '../../tasks/state.js'
import type { Task } from '../../tasks/task.js'
import type { JournalRule } from './journal-rules.js'
import { addRecords } from './records.js'

export const TASKS: JournalRule<Task> = {
  noun: 'task',
  readProgress: async (database) => Object.fromEntries(await tasksOf(database).states.all()),

  async add(database, records, { progress = {} }) {
    const saved = progress as Record<string, TaskState | undefined>
    const states = new Map(
      records.flatMap(([id]) => (saved[id] ? [[id, JSON.stringify(rewound(saved[id]))] as const] : [])),
    )
    // Every scheduler's term is above 0. The progress comes first, so that none sees the task without it.
    if (states.size > 0) await tasksOf(database).states.save(0, states)
    // A backfill runs even if its task is inactive.
    const held = records.map(([id, task]) => [id, { ...task, isActive: false, backfill: undefined }] as const)
    await addRecords(database, 'tasks', held)
  },

  wasRunning: (task) => task.isActive || task.backfill !== undefined,

  // The API would count the schedule from now on. This keeps `since`, so that the task makes up for the time between.
  async start(database, records) {
    const journal = database.records<Task>('tasks')
    let started: [string, Task][] = []
    await journal.change((tasks) => {
      started = records.flatMap(([id, saved]): [string, Task][] => {
        const task = tasks.get(id)
        const isHeld = task && !task.isActive && !task.backfill && task.updatedAt === saved.updatedAt
        return isHeld ? [[id, { ...task, isActive: saved.isActive, backfill: saved.backfill }]] : []
      })
      return started
    })
    await journal.settle()
    return started.length
  },
}

/**
 * A scheduler drops the waiting runs of a task that is switched off, which would leave a hole. So they are taken back, to
 * be planned again. Those that somebody had asked for are left out.
 */
function rewound(state: TaskState): TaskState {
  const before = (through: number, cause: RunCause): number =>
    state.runs.reduce(
      (time, run) => (run.cause === cause ? Math.min(time, run.scheduledFor - 1) : time),
      through,
    )
  const { scheduledThrough, backfill } = state
  return {
    ...state,
    runs: state.runs.filter(({ cause }) => cause === 'late data'),
    scheduledThrough: scheduledThrough === undefined ? undefined : before(scheduledThrough, 'schedule'),
    backfill: backfill && { ...backfill, through: before(backfill.through, 'backfill') },
  }
}

export const PIPES: JournalRule<Pipe> = {
  noun: 'pipe',
  isKeyedByName: true,
  ofBuckets: (records, ids) => records.filter(([, { bucket }]) => ids.has(bucket.id)),
  isAlive: ({ bucket }, ids) => ids.has(bucket.id),

  // A pipe begins to watch once the points are in, so it sends none of them again.
  async add(database, records) {
    const registry = new Registry(database)
    for (const [, saved] of records) {
      const { node } = await database.buckets.current(saved.bucket)
      const options = { ...saved.options, enable: 'off' } as const
      const pipe = { ...saved, bucket: { ...saved.bucket, node }, options, snapshotRequest: undefined }
      await establish(registry, pipe, (existing) => existing ?? pipe)
    }
  },

  wasRunning: isEnabled,

  async start(database, records) {
    const registry = new Registry(database)
    const pipes = await registry.read(0)
    const untouched = records.filter(([name, { id, startedAt, stoppedAt }]) => {
      const pipe = pipes.get(name)
      return (
        pipe?.id === id && !isEnabled(pipe) && pipe.startedAt === startedAt && pipe.stoppedAt === stoppedAt
      )
    })
    for (const [name] of untouched) await configurePipe(registry, name, { enable: 'on' })
    return untouched.length
  },
}
