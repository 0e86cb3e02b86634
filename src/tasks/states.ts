// Stores what the scheduler saves all the time: each task's state, and its own heartbeat. Each is one point of JSON whose
// time is the number of the scheduler's term, and is overwritten. So nothing grows, and a former scheduler that was only
// paused cannot undo the work of the next.

import { ANY_NODE, type Path, type Pattern, type Store } from '../stores/store.js'
import type { TaskState } from './state.js'

const FIELD = 'state'

export interface Heartbeat {
  readonly gateway: string
  /** By the scheduler's clock, in ms. */
  readonly at: number
  /** It runs one backfill and nothing else, and makes way for any other scheduler. */
  readonly isStandIn?: boolean
}

export class TaskStates {
  constructor(
    private readonly store: Store,
    private readonly path: Path,
  ) {}

  /** By the task's id. A task that the scheduler has not yet seen has none. */
  all(): Promise<Map<string, TaskState>> {
    return this.#read([...this.path, 'tasks', ANY_NODE])
  }

  async of(taskId: string): Promise<TaskState | undefined> {
    return (await this.#read<TaskState>(this.#deviceOf(taskId))).get(taskId)
  }

  /** Takes each state as JSON. */
  save(term: number, states: ReadonlyMap<string, string>): Promise<void> {
    return this.#write(
      term,
      [...states.keys()].map((id) => this.#deviceOf(id)),
      [...states.values()],
    )
  }

  remove(taskIds: readonly string[]): Promise<void> {
    return this.store.removeSeries(taskIds.map((id) => ({ device: this.#deviceOf(id), field: FIELD })))
  }

  async heartbeat(): Promise<Heartbeat | undefined> {
    return (await this.#read<Heartbeat>([...this.path, 'scheduler'])).get('scheduler')
  }

  beat(term: number, heartbeat: Heartbeat): Promise<void> {
    return this.#write(term, [[...this.path, 'scheduler']], [JSON.stringify(heartbeat)])
  }

  #deviceOf(taskId: string): Path {
    return [...this.path, 'tasks', taskId]
  }

  async #read<Value>(devices: Pattern): Promise<Map<string, Value>> {
    const { timeRange: range } = await this.store.facts()
    const points = await this.store.last({ devices: [devices], fields: [FIELD], range })
    // IoTDB shows a user without the privilege nothing, which would pass for tasks that have never run.
    if (points.length === 0) await this.store.requireReadable(this.path, 'data')
    return new Map(
      points.map(({ device, values }) => [device[device.length - 1], JSON.parse(values[0] as string)]),
    )
  }

  #write(term: number, devices: readonly Path[], texts: string[]): Promise<void> {
    return this.store.insert([
      {
        devices,
        fields: [FIELD],
        ends: devices.map((_, at) => at + 1),
        times: new BigInt64Array(devices.length).fill(BigInt(term)),
        columns: [texts],
      },
    ])
  }
}
