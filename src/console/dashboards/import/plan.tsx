import type { VNode } from 'preact'
import { Badge } from '../../ui/controls.js'
import { GROUPS } from './groups.js'
import type { Item, Plan } from './importer.js'

interface PlanViewProps {
  readonly plan: Plan
  /** The keys of the items that are not wanted. */
  readonly skipped: readonly string[]
  onSkip(skipped: readonly string[]): void
}

export function PlanView({ plan, skipped, onSkip }: PlanViewProps): VNode {
  function lineOf({ key, name, detail, isUpdate }: Item): VNode {
    const isWanted = !skipped.includes(key)
    const toggle = (): void => onSkip(isWanted ? [...skipped, key] : skipped.filter((other) => other !== key))
    return (
      <label key={key}>
        <input type="checkbox" checked={isWanted} onChange={toggle} />
        <span>
          {name} {detail && <small class="muted">{detail}</small>}{' '}
          {isUpdate && isWanted && <Badge tone="warning">Updates the existing one</Badge>}
        </span>
      </label>
    )
  }
  return (
    <div class="import-plan">
      <p class="muted">Nothing has changed yet. This is what would be created:</p>
      {GROUPS.map(({ type, title, warning }) => {
        const items = plan.items.filter((item) => item.type === type)
        return (
          items.length > 0 && (
            <fieldset key={type} data-type={type}>
              <legend>{title}</legend>
              {warning && <small>{warning}</small>}
              {items.map(lineOf)}
            </fieldset>
          )
        )
      })}
      {plan.leftOut.length > 0 && (
        <div>
          <h3>Stays behind</h3>
          <ul>
            {plan.leftOut.map((sentence) => (
              <li key={sentence}>{sentence}</li>
            ))}
          </ul>
        </div>
      )}
    </div>
  )
}
