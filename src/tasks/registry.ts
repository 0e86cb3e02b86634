// The way in to a store's tasks, for any process. Definitions are in a journal. What changes with every run is not: the
// scheduler saves its progress as points, and takes requests from an inbox.

import { catalogPath } from '../catalog/addresses.js'
import { FORMAT_VERSION } from '../catalog/format.js'
import { Owners } from '../catalog/owners.js'
import { Inbox } from '../changes/inbox.js'
import { entryOf } from '../compute/collections/collections.js'
import type { Caller } from '../database/access/caller.js'
import type { StoredDatabase } from '../database/stored-database.js'
import { InfluxError } from '../model/errors.js'
import { newOrderedId } from '../model/ids.js'
import { EVEN_IF_FULL, type Records } from '../model/records.js'
import { Attendance } from './attendance.js'
import type { PendingRun } from './state.js'
import { TaskStates } from './states.js'
import type { Script, Task, TaskSettings } from './task.js'

/** A scheduler that has given no sign of life for this long is taken for dead. */
const TAKEOVER_MS = 4000

export type Request =
  | { readonly kind: 'run'; readonly taskId: string; readonly run: PendingRun }
  | { readonly kind: 'cancel'; readonly taskId: string; readonly runId: string }

export type TaskMap = ReadonlyMap<string, Task>

const registries = new WeakMap<StoredDatabase, Tasks>()

export function tasksOf(database: StoredDatabase): Tasks {
  return entryOf(registries, database, () => new Tasks(database))
}

export class Tasks {
  readonly owners: Owners
  readonly states: TaskStates
  readonly requests: Inbox<Request>
  readonly attendance: Attendance
  /** A scheduler in this process sets this, so that it need not wait for its next look at the store. */
  onChange?: () => void
  readonly #records: Records<Task>

  constructor(readonly database: StoredDatabase) {
    const { store, prefix } = database.catalog
    this.#records = database.records('tasks')
    this.owners = new Owners(database.records('task_owners'), TAKEOVER_MS)
    this.states = new TaskStates(store, catalogPath(prefix, 'task_states'))
    this.requests = new Inbox(store, catalogPath(prefix, 'task_requests'))
    this.attendance = new Attendance(this.owners, this.states, database.warn)
  }

  /** By id, in order of creation. */
  read(maxAgeMs?: number): Promise<TaskMap> {
    return this.#records.read(maxAgeMs)
  }

  async list(): Promise<Task[]> {
    return [...(await this.read(0)).values()]
  }

  /** A miss is checked again, so that a task's creation need not wait out the lease. */
  async byId(id: string): Promise<Task> {
    return (await this.read()).get(id) ?? taskIn(await this.read(0), id)
  }

  /** `check` sees the other tasks at the moment of the change, and may throw to refuse it. */
  async create(settings: TaskSettings, caller: Caller, check?: (others: TaskMap) => void): Promise<Task> {
    await this.requireSupport(settings.script)
    const now = Date.now()
    let id = newOrderedId()
    const tasks = await this.#records.change((others) => {
      check?.(others)
      while (others.has(id)) id = newOrderedId()
      return [[id, { ...settings, id, ...ownershipOf(caller), since: now, createdAt: now, updatedAt: now }]]
    })
    await this.#announce(settings.isActive)
    return taskIn(tasks, id)
  }

  /**
   * Once this returns, no run of the former definition starts. `changesTo` runs again after a lost race, and may throw.
   * Whoever gives a script becomes the owner, so that nobody's code runs with another's rights. Only a
   * script that is generated again from the same code may keep its owner.
   */
  async update(
    id: string,
    caller: Caller | 'the same owner',
    changesTo: (task: Task, all: TaskMap) => Partial<TaskSettings> | Promise<Partial<TaskSettings>>,
  ): Promise<Task> {
    let needsScheduler = false
    const tasks = await this.#records.change(async (all) => {
      const task = taskIn(all, id)
      const changes = await changesTo(task, all)
      if (changes.script) await this.requireSupport(changes.script)
      const now = Date.now()
      const isResumed = changes.isActive === true && !task.isActive
      needsScheduler = isResumed
      const ownership = changes.script && caller !== 'the same owner' ? ownershipOf(caller) : undefined
      const resumption = isResumed && {
        since: now,
        handover: task.handover && { ...task.handover, isWaiting: false },
      }
      return [[id, { ...task, ...changes, ...ownership, ...resumption, updatedAt: now }]]
    }, EVEN_IF_FULL)
    await Promise.all([this.#records.settle(), this.#announce(needsScheduler)])
    return taskIn(tasks, id)
  }

  /** Stores whole tasks as they are given, in one step, and returns them. `decide` runs again after a lost race. */
  async put(decide: (all: TaskMap) => Task[] | Promise<Task[]>): Promise<Task[]> {
    let given: Task[] = []
    await this.#records.change(async (all) => {
      given = await decide(all)
      for (const { script } of given) await this.requireSupport(script)
      return given.map((task) => [task.id, task])
    }, EVEN_IF_FULL)
    if (given.length > 0)
      await Promise.all([this.#records.settle(), this.#announce(given.some(({ isActive }) => isActive))])
    return given
  }

  /** Removes the chosen tasks in one step, and tells how many they were. Their finished runs expire by themselves. */
  async remove(isChosen: (task: Task) => boolean): Promise<number> {
    let chosen: Task[] = []
    await this.#records.change((all) => {
      chosen = [...all.values()].filter(isChosen)
      return chosen.map(({ id }) => [id, undefined])
    }, EVEN_IF_FULL)
    if (chosen.length > 0) await Promise.all([this.#records.settle(), this.#announce(false)])
    return chosen.length
  }

  async request(request: Request): Promise<void> {
    await this.requests.send(request)
    await this.#announce(request.kind === 'run')
  }

  async #announce(needsScheduler: boolean): Promise<void> {
    this.onChange?.()
    if (needsScheduler) await this.attendance.warnIfUnattended()
  }

  /** A writer of format 1 would report no late points. */
  async requireSupport({ lateData }: Script): Promise<void> {
    if (!lateData || (await this.database.catalog.format.versionForChange()) >= FORMAT_VERSION) return
    throw new InfluxError(
      'unprocessable entity',
      'late data is not noticed until the store is upgraded: see iotdb-influx upgrade --help',
    )
  }
}

export function taskNotFound(): InfluxError {
  return new InfluxError('not found', 'task not found')
}

function ownershipOf({ id, userId }: Caller): Pick<Task, 'owner' | 'userId'> {
  return { owner: id, userId }
}

function taskIn(tasks: TaskMap, id: string): Task {
  const task = tasks.get(id)
  if (task === undefined) throw taskNotFound()
  return task
}
