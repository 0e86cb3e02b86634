import type { Bucket } from '../../model/bucket.js'
import { isId } from '../../model/ids.js'
import type { TimeRange } from '../../model/time.js'
import { FluxError, locate } from '../errors.js'
import type { Context } from '../interpreter/context.js'
import { type Batches, type Flow, flowOf, holdPieces } from '../tables/flow.js'
import { Memory } from '../tables/memory.js'
import type { Table } from '../tables/table.js'
import { consumerCounts } from './chain.js'
import type { BucketName, PlanNode, StepContext } from './node.js'
import type { Profile } from './profile.js'

/** Turns a plan into flows. Nothing is read until their batches are asked for. */
export class Execution {
  readonly memory: Memory
  readonly #consumers: ReadonlyMap<PlanNode, number>
  readonly #runs = new Map<PlanNode, StepContext>()
  readonly #repeatable = new Set<PlanNode>()
  readonly #shared = new Map<PlanNode, () => Flow>()
  readonly #buckets = new Map<string, Promise<Bucket>>()

  private constructor(
    roots: readonly PlanNode[],
    readonly context: Context,
    private readonly profile?: Profile,
  ) {
    this.memory = new Memory(context.environment.limits, context.environment.rowShare)
    this.#consumers = consumerCounts(roots)
    const bucket = (name: BucketName): Promise<Bucket> => this.#bucket(name)
    for (const node of this.nodes) {
      const { step, inputs } = node
      const ofInputs = inputs.map((input) => this.runOf(input).bounds).reduce(hullOf, undefined)
      const bounds = step.bounds === undefined ? ofInputs : step.bounds(ofInputs)
      this.#runs.set(node, { context, memory: this.memory, bounds, bucket })
      if (step.isRepeatable && inputs.every((input) => this.#repeatable.has(input)))
        this.#repeatable.add(node)
    }
  }

  /** Fails unless every bucket of the plan exists. */
  static async prepare(roots: readonly PlanNode[], context: Context, profile?: Profile): Promise<Execution> {
    const execution = new Execution(roots, context, profile)
    for (const { step } of execution.nodes) if (step.bucket) await execution.#bucket(step.bucket)
    return execution
  }

  /** Each after its inputs. */
  get nodes(): Iterable<PlanNode> {
    return this.#consumers.keys()
  }

  runOf(node: PlanNode): StepContext {
    return this.#runs.get(node) as StepContext
  }

  /** To be called once for each of the node's consumers. */
  flowOf(node: PlanNode): Flow {
    const consumers = this.#consumers.get(node) ?? 1
    if (consumers === 1 || this.#repeatable.has(node)) return this.#start(node)
    const replay = this.#shared.get(node) ?? this.#share(this.#start(node), consumers)
    this.#shared.set(node, replay)
    return replay()
  }

  #start(node: PlanNode): Flow {
    const { span, functionName } = node.site
    try {
      const flow = node.step.run(this.runOf(node), ...node.inputs.map((input) => this.flowOf(input)))
      const batches = located(flow, node)
      return { ...flow, batches: this.profile?.measure(node, batches) ?? batches }
    } catch (error) {
      throw locate(error, span, functionName)
    }
  }

  /** Holds a flow's pieces until the last consumer has come for them. */
  #share(flow: Flow, consumers: number): () => Flow {
    let held: Promise<Table[]> | undefined
    let waiting = consumers
    const take = async (): Promise<Table[]> => {
      held ??= holdPieces(flow, this)
      const pieces = await held
      if (--waiting === 0) for (const piece of pieces) this.memory.releasePiece(piece)
      return pieces
    }
    return () => ({ ...flowOf(take), scattered: flow.scattered })
  }

  #bucket(name: BucketName): Promise<Bucket> {
    const key = 'id' in name ? `id ${name.id}` : `name ${name.name}`
    const bucket = this.#buckets.get(key) ?? this.#findBucket(name)
    this.#buckets.set(key, bucket)
    return bucket
  }

  async #findBucket(name: BucketName): Promise<Bucket> {
    const { buckets } = this.context.environment.database
    if ('id' in name && !isId(name.id)) throw new FluxError(`invalid bucket id "${name.id}"`)
    const bucket = await ('id' in name ? buckets.byId(name.id) : buckets.byName(name.name))
    if (bucket !== undefined) return bucket
    throw new FluxError(`could not find bucket "${'id' in name ? name.id : name.name}"`, {
      code: 'not found',
    })
  }
}

function hullOf(a: TimeRange | undefined, b: TimeRange | undefined): TimeRange | undefined {
  if (a === undefined || b === undefined) return a ?? b
  return { start: a.start < b.start ? a.start : b.start, stop: a.stop > b.stop ? a.stop : b.stop }
}

async function* located(flow: Flow, { site }: PlanNode): Batches {
  try {
    yield* flow.batches
  } catch (error) {
    throw locate(error, site.span, site.functionName)
  }
}
