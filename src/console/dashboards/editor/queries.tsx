import { Play, Plus, Trash2 } from 'lucide-preact'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { QueryEditor } from '../../explore/editor/index.js'
import { type Place, PolicyField } from '../../explore/policy-field.js'
import { listPolicies } from '../../explore/schema.js'
import type { Query } from '../../queries/query.js'
import { useSession } from '../../session.js'
import { Button, Choice } from '../../ui/controls.js'
import { useLoading } from '../../ui/loading.js'
import { Failure } from '../../ui/states.js'
import { type Properties, readQuery, type StoredQuery, storeQuery } from '../cells/properties.js'
import type { Variable } from '../variables/variable.js'

interface QueryFieldsProps {
  readonly properties: Properties
  readonly variables: readonly Variable[]
  onChange(properties: Properties): void
  onRun(): void
}

const BLANK = storeQuery({ language: 'flux', text: '' })

/** Edits a cell's queries, one at a time. */
export function QueryFields({ properties, variables, onChange, onRun }: QueryFieldsProps): VNode {
  const [at, setAt] = useState(0)
  const stored = properties.queries?.length ? properties.queries : [BLANK]
  const query = readQuery(stored[at])
  function show(queries: readonly StoredQuery[], index: number): void {
    onChange({ ...properties, queries })
    setAt(index)
  }
  const change = (changed: Query): void => show(stored.with(at, storeQuery(changed, stored[at])), at)

  return (
    <div class="cell-editor-queries">
      <div class="row">
        {stored.length > 1 && (
          <Choice
            label="Query"
            value={String(at)}
            options={Object.fromEntries(stored.map((_, index) => [index, `Query ${index + 1}`]))}
            onChange={(index) => setAt(Number(index))}
          />
        )}
        <Choice
          label="Language"
          value={query.language}
          options={{ flux: 'Flux', influxql: 'InfluxQL' }}
          onChange={(language) => change({ ...query, language })}
        />
        <Button
          kind="quiet"
          icon={Plus}
          label="Add a query"
          onClick={() => show([...stored, BLANK], stored.length)}
        />
        {stored.length > 1 && (
          <Button
            kind="quiet"
            icon={Trash2}
            label={`Remove query ${at + 1}`}
            onClick={() => show(stored.toSpliced(at, 1), Math.max(0, at - 1))}
          />
        )}
        <Button icon={Play} onClick={onRun}>
          Run
        </Button>
      </div>
      {query.language === 'influxql' && (
        <DatabaseField
          place={query}
          onChange={({ database, retentionPolicy }) => change({ ...query, database, retentionPolicy })}
        />
      )}
      <QueryEditor
        key={at}
        language={query.language}
        value={query.text}
        database={query.language === 'influxql' ? query.database : undefined}
        variables={Object.fromEntries(variables.map(({ name }) => [name, '']))}
        onChange={(text) => change({ ...query, text })}
        onRun={onRun}
      />
    </div>
  )
}

function DatabaseField(props: { place: Place; onChange(place: Place): void }): VNode {
  const session = useSession()
  const { value = [], error, reload } = useLoading((signal) => listPolicies(session, signal), [session])
  return error === undefined ? (
    <PolicyField policies={value} {...props} />
  ) : (
    <Failure error={error} onRetry={reload} />
  )
}
