import { Play } from 'lucide-preact'
import type { VNode } from 'preact'
import { useId, useState } from 'preact/hooks'
import { QueryEditor } from '../../explore/editor/index.js'
import { DEFAULT_RANGE } from '../../queries/time-range.js'
import { useSession } from '../../session.js'
import { Button, Choice, Field } from '../../ui/controls.js'
import { FormDialog } from '../../ui/dialog.js'
import { describeError } from '../../ui/errors.js'
import { formatRow, parseRows } from './csv.js'
import { RANGE_NAMES } from './references.js'
import type { Resolved } from './resolve.js'
import { useVariables } from './use-variables.js'
import { saveVariable, type Variable, type VariableSource } from './variable.js'

type SourceType = VariableSource['type']

export const SOURCE_NAMES: Readonly<Record<SourceType, string>> = {
  query: 'Query',
  map: 'Map',
  constant: 'CSV',
}

const HINTS = {
  map: 'On each line a name to show, a comma, and the value that queries get.',
  constant: 'With commas between them. Put double quotes around one that holds a comma.',
}

export function textOfSource(source: VariableSource, lineBreak = '\n'): string {
  if (source.type === 'query') return source.values.query
  const rows = source.type === 'map' ? Object.entries(source.values ?? {}) : [source.values ?? []]
  return rows.map(formatRow).join(lineBreak)
}

function sourceOfText(type: SourceType, text: string): VariableSource {
  if (text.trim() === '') throw new Error(type === 'query' ? 'Write a query.' : 'Give at least one value.')
  if (type === 'query') return { type, values: { query: text, language: 'flux' } }
  const rows = parseRows(text)
  if (type === 'constant') return { type, values: [...new Set(rows.flat())] }
  const odd = rows.find((row) => row.length !== 2)
  if (odd)
    throw new Error(`Each line needs one name and one value, and this does not have them: ${formatRow(odd)}`)
  const twice = rows.find(([name], at) => rows.findIndex(([other]) => other === name) < at)
  if (twice) throw new Error(`The name ${twice[0]} is there twice.`)
  return { type, values: Object.fromEntries(rows) }
}

interface VariableDialogProps {
  /** Absent for a new one. */
  readonly variable?: Variable
  readonly all: readonly Variable[]
  onDone(): void
  onClose(): void
}

export function VariableDialog({ variable, all, onDone, onClose }: VariableDialogProps): VNode {
  const session = useSession()
  const listId = useId()
  const [initial] = useState({
    name: variable?.name ?? '',
    description: variable?.description ?? '',
    type: variable?.arguments.type ?? 'query',
    selected: variable?.selected?.[0] ?? '',
    // Each kind has its own text, so that a look at another loses nothing.
    texts: variable ? { [variable.arguments.type]: textOfSource(variable.arguments) } : {},
  })
  const [draft, setDraft] = useState(initial)
  const { name, description, type, selected, texts } = draft
  const text = texts[type] ?? ''
  const setText = (changed: string): void => setDraft({ ...draft, texts: { ...texts, [type]: changed } })
  const bound = (key: 'name' | 'description' | 'selected'): object => ({
    value: draft[key],
    onInput: (event: Event) => setDraft({ ...draft, [key]: (event.currentTarget as HTMLInputElement).value }),
  })
  const others = all.filter(({ id }) => id !== variable?.id)
  const [trial, tryQuery] = useTrial(others)

  async function save(): Promise<void> {
    if (RANGE_NAMES.includes(name.trim()))
      throw new Error(`${name} comes from the time range. Choose another name.`)
    const source = sourceOfText(type, text)
    await saveVariable(
      session,
      { name: name.trim(), description, selected: selected ? [selected] : [], arguments: source },
      variable?.id,
    )
    onDone()
  }

  return (
    <FormDialog
      title={variable ? 'Edit variable' : 'New variable'}
      action={variable ? 'Save' : 'Create variable'}
      hasEdits={draft !== initial}
      onSubmit={save}
      onClose={onClose}
    >
      <Field
        label="Name"
        hint={
          variable && name !== variable.name && `Queries that use ${variable.name} will have to be changed.`
        }
      >
        <input required autocapitalize="off" {...bound('name')} />
      </Field>
      <Field label="Description">
        <input {...bound('description')} />
      </Field>
      <Choice
        label="Kind"
        value={type}
        options={SOURCE_NAMES}
        onChange={(chosen) => setDraft({ ...draft, type: chosen })}
      />
      {type === 'query' ? (
        <div class="variable-query">
          <QueryEditor
            language="flux"
            value={text}
            variables={Object.fromEntries(others.map((other) => [other.name, '']))}
            onChange={setText}
            onRun={() => tryQuery(text)}
          />
          <div class="row">
            <Button icon={Play} onClick={() => tryQuery(text)}>
              Run
            </Button>
            <small class="variable-summary" role="status">
              {describeTrial(trial)}
            </small>
          </div>
        </div>
      ) : (
        <Field label="Values" hint={HINTS[type]}>
          <textarea rows={5} value={text} onInput={(event) => setText(event.currentTarget.value)} />
        </Field>
      )}
      <Field label="Chosen at first" hint="If this is none of the options, the first one is chosen.">
        <input list={listId} {...bound('selected')} />
      </Field>
      <datalist id={listId}>
        {trial?.options?.slice(0, 200).map((option) => (
          <option key={option} value={option} />
        ))}
      </datalist>
    </FormDialog>
  )
}

/** Runs a query as a dashboard would, with the other variables at their defaults. No stored variable has an empty name. */
function useTrial(others: readonly Variable[]): [Resolved | undefined, (query: string) => void] {
  const [{ query, round }, setTried] = useState({ query: '', round: 0 })
  const tried: Variable = {
    id: '',
    name: '',
    arguments: { type: 'query', values: { query, language: 'flux' } },
  }
  const scope = { variables: [tried, ...others], choices: new Map(), range: DEFAULT_RANGE, round }
  const resolved = useVariables(query.trim() ? [tried.name] : [], scope)
  return [resolved.at(-1), (text) => setTried({ query: text, round: round + 1 })]
}

function describeTrial(trial: Resolved | undefined): string {
  if (!trial) return 'The column _value gives the options.'
  const { options, error } = trial
  if (error !== undefined) return describeError(error)
  if (!options) return 'Running…'
  return options.length === 0
    ? 'No options.'
    : `${options.length.toLocaleString()} found: ${options.slice(0, 20).join(', ')}`
}
