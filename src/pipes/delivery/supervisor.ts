import { STATE } from '../../changes/progress.js'
import { mapConcurrently } from '../../compute/scheduling/async.js'
import { progressOf } from '../checkpoint.js'
import { isEnabled, type Pipe } from '../pipe.js'
import { type Ownership, TAKEOVER_MS } from '../registry.js'
import type { GatewayContext } from './gateway-context.js'
import { Run } from './run.js'
import { Stillness } from './stillness.js'

/** Runs the enabled pipes that no living gateway runs. */
export class Supervisor {
  /** By the pipe's id. */
  readonly #runs = new Map<string, { readonly name: string; readonly run: Run }>()
  readonly #heartbeats = new Stillness()

  /** `gateway` is unique to this process. */
  constructor(
    private readonly context: GatewayContext,
    private readonly gateway: string,
  ) {}

  async check(): Promise<void> {
    const { registry } = this.context
    const pipes = await registry.read()
    for (const { name, run } of this.#runs.values()) if (!run.isFor(pipes.get(name))) run.stop()

    const elsewhere = [...pipes.values()].filter((pipe) => isEnabled(pipe) && !this.#runs.has(pipe.id))
    if (elsewhere.length === 0) return
    const owners = await registry.owners.read()
    const isFree = ({ id }: Pipe): boolean => (owners.get(id)?.gateway ?? this.gateway) === this.gateway
    const silent = await this.#heartbeats.look(TAKEOVER_MS, async () => {
      const heartbeats = await mapConcurrently(
        elsewhere.filter((pipe) => !isFree(pipe)),
        async (pipe) => {
          const saved = await progressOf(registry.database, pipe).read(STATE)
          return [pipe.id, `${owners.get(pipe.id)?.term} ${saved?.version}`] as const
        },
      )
      return new Map(heartbeats)
    })
    for (const pipe of elsewhere)
      if (isFree(pipe) || silent.has(pipe.id)) await this.#take(pipe, owners.get(pipe.id))
  }

  async stop(): Promise<void> {
    const runs = Array.from(this.#runs.values(), ({ run }) => run)
    for (const run of runs) run.stop()
    await Promise.all(runs.map((run) => run.ended))
  }

  async #take(pipe: Pipe, former: Ownership | undefined): Promise<void> {
    const { context, gateway } = this
    const ownership = { gateway, term: (former?.term ?? 0) + 1 }
    const owners = await context.registry.owners.change((current) =>
      current.get(pipe.id)?.term === former?.term ? [[pipe.id, ownership]] : [],
    )
    const owner = owners.get(pipe.id)
    if (owner?.gateway !== gateway || owner.term !== ownership.term) return
    context.log.info('running a pipe', { pipe: pipe.name, gateway })
    const run = new Run(context, pipe, owner)
    this.#runs.set(pipe.id, { name: pipe.name, run })
    run.ended.then(() => this.#runs.delete(pipe.id))
  }
}
