import './variables.css'
import { Check, ChevronDown, CircleAlert, LoaderCircle } from 'lucide-preact'
import type { VNode } from 'preact'
import { useId, useRef, useState } from 'preact/hooks'
import { Popover } from '../../ui/menu.js'
import { Failure, Spinner } from '../../ui/states.js'
import type { Resolved } from './resolve.js'

/** A longer list is narrowed by searching. */
const MOST_SHOWN = 200

interface PickersProps {
  readonly resolved: readonly Resolved[]
  onChoose(name: string, option: string): void
}

export function VariablePickers({ resolved, onChoose }: PickersProps): VNode | null {
  if (resolved.length === 0) return null
  return (
    <fieldset class="row variables" aria-label="Variables">
      {resolved.map((variable) => (
        <Picker
          key={variable.name}
          variable={variable}
          onChoose={(option) => onChoose(variable.name, option)}
        />
      ))}
    </fieldset>
  )
}

function Picker({ variable, onChoose }: { variable: Resolved; onChoose(option: string): void }): VNode {
  const { name, options, chosen, error } = variable
  // The former choice stays while the options load again, so that the buttons do not jump.
  const shown = useRef('…')
  if (options) shown.current = chosen === undefined ? 'No values' : labelOf(chosen)
  const hasFailed = error !== undefined
  const text = (
    <>
      <span class="muted">{name}</span> <span>{hasFailed ? 'Failed' : shown.current}</span>
      {hasFailed && <CircleAlert data-tone="danger" />}
      {!hasFailed && (options ? <ChevronDown /> : <LoaderCircle class="spinner" />)}
    </>
  )
  return (
    <Popover text={text}>
      {(close) => {
        if (hasFailed) return <Failure error={error} />
        if (!options) return <Spinner />
        function choose(option: string): void {
          close()
          onChoose(option)
        }
        return <OptionList name={name} options={options} chosen={chosen} onChoose={choose} />
      }}
    </Popover>
  )
}

interface OptionListProps {
  readonly name: string
  readonly options: readonly string[]
  readonly chosen?: string
  onChoose(option: string): void
}

/** The focus stays in the search field, while the arrow keys move through the list. */
function OptionList({ name, options, chosen, onChoose }: OptionListProps): VNode {
  const id = useId()
  const [search, setSearch] = useState('')
  const [active, setActive] = useState(0)
  const wanted = search.trim().toLowerCase()
  // An exact match comes first, or one that is part of many others might never be among those shown.
  const rank = (option: string): number => Number(option.toLowerCase() !== wanted)
  const found = options
    .filter((option) => option.toLowerCase().includes(wanted))
    .sort((a, b) => rank(a) - rank(b))
  const shown = found.slice(0, MOST_SHOWN)

  function handleKey(event: KeyboardEvent): void {
    if (!['ArrowDown', 'ArrowUp', 'Enter'].includes(event.key) || shown.length === 0) return
    event.preventDefault()
    if (event.key === 'Enter') onChoose(shown[active])
    else {
      const next = (active + shown.length + (event.key === 'ArrowDown' ? 1 : -1)) % shown.length
      setActive(next)
      document.getElementById(`${id}-${next}`)?.scrollIntoView({ block: 'nearest' })
    }
  }

  return (
    <div class="variable-options">
      <input
        role="combobox"
        aria-label={`Search ${name}`}
        aria-expanded
        aria-controls={id}
        aria-activedescendant={shown.length > 0 ? `${id}-${active}` : undefined}
        placeholder="Search"
        value={search}
        onKeyDown={handleKey}
        onInput={(event) => {
          setSearch(event.currentTarget.value)
          setActive(0)
        }}
      />
      <div id={id} role="listbox" aria-label={name}>
        {shown.map((option, at) => (
          <button
            key={option}
            id={`${id}-${at}`}
            type="button"
            role="option"
            tabIndex={-1}
            aria-selected={option === chosen}
            data-active={at === active}
            onClick={() => onChoose(option)}
          >
            <span>{labelOf(option)}</span>
            {option === chosen && <Check />}
          </button>
        ))}
      </div>
      <small class="muted" role="status">
        {found.length === 0 &&
          (options.length === 0 ? 'This variable has no values.' : 'Nothing matches this search.')}
        {found.length > MOST_SHOWN &&
          `Search to see the other ${(found.length - MOST_SHOWN).toLocaleString()}.`}
      </small>
    </div>
  )
}

function labelOf(option: string): string {
  return option === '' ? '(empty)' : option
}
