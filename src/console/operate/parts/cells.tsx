// The small pieces of which the screens of Operate are made.
import './parts.css'
import type { ComponentChildren, VNode } from 'preact'
import { Badge, type Tone } from '../../ui/controls.js'
import { formatClock, formatFromNow } from './format.js'

interface NameProps {
  readonly name: string
  readonly href?: string
  readonly badge?: string | false
  readonly detail?: string
  readonly error?: string | null
}

/** The first cell of a row. */
export function Name({ name, href, badge, detail, error }: NameProps): VNode {
  return (
    <div class="named">
      <div>
        {href ? <a href={href}>{name}</a> : <strong>{name}</strong>} {badge && <Badge>{badge}</Badge>}
      </div>
      {detail && <small class="muted">{detail}</small>}
      {error && <small data-tone="danger">{error}</small>}
    </div>
  )
}

/** Stands for a value that is absent. */
export function None(): VNode {
  return <span class="muted">–</span>
}

export function Moment({ time, isExact }: { time?: string | null; isExact?: boolean }): VNode {
  if (!time) return <None />
  return (
    <time class="unbroken" dateTime={time} title={time}>
      {isExact ? formatClock(time) : formatFromNow(time)}
    </time>
  )
}

export function ActiveBadge({ status }: { status?: string }): VNode {
  return status === 'inactive' ? <Badge>Inactive</Badge> : <Badge tone="success">Active</Badge>
}

export interface Figure {
  readonly name: string
  readonly value: ComponentChildren
  readonly tone?: Tone | false
}

/** A row of the few figures that say how something is doing. */
export function Figures({ figures }: { figures: readonly Figure[] }): VNode {
  return (
    <dl class="figures">
      {figures.map(({ name, value, tone }) => (
        <div key={name} class="card" data-tone={tone || undefined}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  )
}

/** Names beside their values. Those without a value are left out. */
export function Facts({ facts }: { facts: Readonly<Record<string, ComponentChildren>> }): VNode {
  const known = Object.entries(facts).filter(([, value]) => value)
  return (
    <dl class="facts">
      {known.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  )
}

export function Section(props: {
  title: string
  actions?: ComponentChildren
  children: ComponentChildren
}): VNode {
  return (
    <section class="section" aria-label={props.title}>
      <div class="row">
        <h2>{props.title}</h2>
        {props.actions}
      </div>
      {props.children}
    </section>
  )
}
