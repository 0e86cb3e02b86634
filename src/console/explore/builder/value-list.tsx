// A list of names to choose from. Only the rows in view are in the page, and the keyboard works it from its search field.
import { Check, Search, X } from 'lucide-preact'
import type { ComponentChildren, VNode } from 'preact'
import { useId, useMemo, useRef, useState } from 'preact/hooks'
import { Button } from '../../ui/controls.js'
import type { Loading } from '../../ui/loading.js'
import { Failure, Spinner } from '../../ui/states.js'
import { useRowWindow } from '../../views/table/row-window.js'

interface ValueListProps {
  readonly title: string
  readonly names: Partial<Loading<readonly string[]>>
  readonly chosen: readonly string[]
  /** Choosing one replaces the other. */
  readonly isSingle?: boolean
  /** Shown while there are no names. */
  readonly children: ComponentChildren
  onChange(chosen: readonly string[]): void
}

const ROW_HEIGHT = matchMedia('(pointer: coarse)').matches ? 36 : 28
const STEPS: ReadonlyMap<string, number> = new Map([
  ['ArrowDown', 1],
  ['ArrowUp', -1],
  ['PageDown', 10],
  ['PageUp', -10],
])
/** In a longer list, what was chosen could not be found by eye, and so comes first. */
const MOST_IN_ORDER = 6

export function ValueList({ title, names, chosen, isSingle, children, onChange }: ValueListProps): VNode {
  const id = useId()
  const scroller = useRef<HTMLDivElement>(null)
  const [search, setSearch] = useState('')
  const [activeName, setActiveName] = useState<string>()

  // The order is settled when the names arrive, so that no row moves away under the pointer.
  const listed = useMemo(() => {
    const all = names.value ?? []
    return all.length > MOST_IN_ORDER
      ? [...new Set([...chosen.filter((name) => all.includes(name)), ...all])]
      : all
  }, [names.value])
  const known = useMemo(() => new Set(listed), [listed])
  const strays = names.value ? chosen.filter((name) => !known.has(name)) : []
  const found = useMemo(() => {
    const wanted = search.trim().toLowerCase()
    return [...strays, ...listed].filter((name) => name.toLowerCase().includes(wanted))
  }, [listed, search, JSON.stringify(strays)])
  const active = Math.max(0, activeName === undefined ? 0 : found.indexOf(activeName))
  const { first, end, above, below } = useRowWindow(scroller, found.length, ROW_HEIGHT)

  function toggle(name: string): void {
    setActiveName(name)
    if (isSingle) onChange([name])
    else onChange(chosen.includes(name) ? chosen.filter((other) => other !== name) : [...chosen, name])
  }

  function handleKey(event: KeyboardEvent): void {
    const [step, list] = [STEPS.get(event.key), scroller.current]
    if (found.length === 0 || list === null || event.isComposing || event.ctrlKey || event.metaKey) return
    if (event.key === 'Enter') toggle(found[active])
    if (step === undefined) return
    event.preventDefault()
    const next = Math.max(0, Math.min(active + step, found.length - 1))
    setActiveName(found[next])
    list.scrollTop = Math.min(
      Math.max(list.scrollTop, (next + 1) * ROW_HEIGHT - list.clientHeight),
      next * ROW_HEIGHT,
    )
  }

  function handleSearch(text: string): void {
    setSearch(text)
    setActiveName(undefined)
    scroller.current?.scrollTo({ top: 0 })
  }

  const count = names.value?.length.toLocaleString()
  return (
    <div class="value-list">
      <header>
        <h2 title={title}>{title}</h2>
        <span class="muted">
          {!isSingle && chosen.length > 0 && count ? `${chosen.length} of ${count}` : count !== '0' && count}
        </span>
        {!isSingle && chosen.length > 0 && (
          <Button kind="quiet" icon={X} label={`Clear ${title}`} onClick={() => onChange([])} />
        )}
      </header>
      <div class="value-search">
        <Search />
        <input
          role="combobox"
          aria-label={`Search ${title}`}
          aria-expanded={found.length > 0}
          aria-controls={id}
          aria-activedescendant={active >= first && active < end ? `${id}-${active}` : undefined}
          placeholder="Search"
          autocomplete="off"
          autocapitalize="off"
          spellcheck={false}
          value={search}
          onInput={(event) => handleSearch(event.currentTarget.value)}
          onKeyDown={handleKey}
        />
      </div>
      <div
        ref={scroller}
        id={id}
        role="listbox"
        aria-label={title}
        aria-multiselectable={!isSingle}
        tabIndex={-1}
        hidden={found.length === 0}
      >
        <div role="none" style={{ paddingTop: `${above}px`, paddingBottom: `${below}px` }}>
          {found.slice(first, end).map((name, at) => (
            // biome-ignore lint/a11y/useKeyWithClickEvents lint/a11y/useFocusableInteractive: The search field takes the keys.
            <div
              key={name}
              id={`${id}-${first + at}`}
              role="option"
              aria-selected={chosen.includes(name)}
              aria-setsize={found.length}
              aria-posinset={first + at + 1}
              data-active={first + at === active}
              data-stray={!known.has(name)}
              title={known.has(name) ? name : `${name} (no series has it, with the other choices)`}
              style={{ height: `${ROW_HEIGHT}px` }}
              onClick={() => toggle(name)}
            >
              <Check />
              <span>{name}</span>
            </div>
          ))}
        </div>
      </div>
      <Failure error={names.error} onRetry={names.reload} />
      {names.isLoading && found.length === 0 && <Spinner />}
      {names.value && found.length === 0 && (
        <p class="state">{listed.length > 0 ? 'Nothing matches.' : children}</p>
      )}
    </div>
  )
}
