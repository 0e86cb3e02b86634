// Keeps a store's variables, which all dashboards share.

import type { StoredDatabase } from '../database/stored-database.js'
import { InfluxError } from '../model/errors.js'
import type { Limits } from '../model/limits.js'
import { EVEN_IF_FULL, type Records } from '../model/records.js'
import { checkRoom, checkSize } from './sizes.js'
import { isSameVariableName, type Variable, type VariableSettings } from './variable.js'

type State = ReadonlyMap<string, Variable>

export class Variables {
  readonly #records: Records<Variable>

  constructor(database: Pick<StoredDatabase, 'records'>) {
    this.#records = database.records('variables')
  }

  async list(): Promise<Variable[]> {
    return [...(await this.#records.read(0)).values()]
  }

  async byId(id: string): Promise<Variable> {
    return variableIn(await this.#records.read(0), id)
  }

  create(variable: Variable, limits: Limits): Promise<Variable> {
    return this.#save(variable.id, limits, () => variable)
  }

  /** Gives a function that refuses what `create` would, had it been given all variables so far. Nothing is saved. */
  async trial(limits: Limits): Promise<(variable: Variable) => void> {
    const state = new Map(await this.#records.read(0))
    return (variable) => void state.set(variable.id, accepted(variable, state, limits))
  }

  update(id: string, changes: Partial<VariableSettings>, limits: Limits): Promise<Variable> {
    const updatedAt = new Date().toISOString()
    return this.#save(id, limits, (state) => ({ ...variableIn(state, id), ...changes, updatedAt }))
  }

  async remove(id: string): Promise<void> {
    await this.#records.change((state) => [[variableIn(state, id).id, undefined]], EVEN_IF_FULL)
  }

  async #save(id: string, limits: Limits, variableFor: (state: State) => Variable): Promise<Variable> {
    const changed = await this.#records.change((state) => [[id, accepted(variableFor(state), state, limits)]])
    return variableIn(changed, id)
  }
}

function accepted(variable: Variable, state: State, limits: Limits): Variable {
  const { id, name } = variable
  if ([...state.values()].some((other) => other.id !== id && isSameVariableName(other.name, name)))
    throw new InfluxError('conflict', `variable is not unique: another is called ${JSON.stringify(name)}`)
  checkSize('a variable', variable, limits)
  checkRoom('variables', state, [[id, variable]], limits)
  return variable
}

function variableIn(state: State, id: string): Variable {
  const variable = state.get(id)
  if (variable === undefined) throw new InfluxError('not found', 'variable not found')
  return variable
}
