import type { VNode } from 'preact'
import type { Policy } from './schema.js'
import type { ExploreView } from './view.js'

export type Place = Pick<ExploreView, 'database' | 'retentionPolicy'>

/** The default policy goes without its name. */
export function placeOf(policy: Policy | undefined): Place {
  return {
    database: policy?.database,
    retentionPolicy: policy?.isDefault ? undefined : policy?.retentionPolicy,
  }
}

/** Chooses where InfluxQL looks for names that do not give their own database. */
export function PolicyField(props: {
  policies: readonly Policy[]
  place: Place
  onChange(place: Place): void
}): VNode {
  const keyOf = ({ database, retentionPolicy }: Place): string => JSON.stringify([database, retentionPolicy])
  const places = new Map([props.place, ...props.policies.map(placeOf)].map((place) => [keyOf(place), place]))
  const nameOf = ({ database = 'Choose…', retentionPolicy }: Place): string =>
    retentionPolicy ? `${database} / ${retentionPolicy}` : database
  return (
    <label class="explore-database">
      Database
      <select
        value={keyOf(props.place)}
        onChange={(event) => props.onChange(places.get(event.currentTarget.value) ?? props.place)}
      >
        {[...places]
          .sort(([a], [b]) => a.localeCompare(b))
          .map(([key, place]) => (
            <option key={key} value={key}>
              {nameOf(place)}
            </option>
          ))}
      </select>
    </label>
  )
}
