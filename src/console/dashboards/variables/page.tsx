import './variables.css'
import { ArrowLeft, Braces, Pencil, Plus, Trash2 } from 'lucide-preact'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { hrefOf } from '../../address.js'
import { useSession } from '../../session.js'
import { Button, LinkButton } from '../../ui/controls.js'
import { type DataColumn, DataTable } from '../../ui/data-table.js'
import { FormDialog } from '../../ui/dialog.js'
import { useLoading } from '../../ui/loading.js'
import { Menu } from '../../ui/menu.js'
import { Page } from '../../ui/page.js'
import { Empty, Loaded } from '../../ui/states.js'
import { SOURCE_NAMES, textOfSource, VariableDialog } from './dialog.js'
import { deleteVariable, listVariables, type Variable } from './variable.js'

export function VariablesPage(): VNode {
  const session = useSession()
  const loading = useLoading(() => listVariables(session), [session])
  const [dialog, setDialog] = useState<VNode>()
  const onClose = (): void => setDialog(undefined)

  function edit(variable?: Variable): void {
    setDialog(
      <VariableDialog
        variable={variable}
        all={loading.value ?? []}
        onDone={loading.reload}
        onClose={onClose}
      />,
    )
  }
  function remove({ id, name }: Variable): void {
    setDialog(
      <FormDialog
        title="Delete this variable?"
        action="Delete variable"
        isDestructive
        onSubmit={() => deleteVariable(session, id).then(loading.reload)}
        onClose={onClose}
      >
        <p>
          <strong>{name}</strong> will be gone for good, and the cells that use it will fail.
        </p>
      </FormDialog>,
    )
  }
  const menuOf = (variable: Variable): VNode | false =>
    session.may('write', 'variables', variable.id) && (
      <Menu
        label={`Actions on ${variable.name}`}
        items={[
          { name: 'Edit', icon: Pencil, onChoose: () => edit(variable) },
          { name: 'Delete', icon: Trash2, isDestructive: true, onChoose: () => remove(variable) },
        ]}
      />
    )
  const columns: DataColumn<Variable>[] = [...COLUMNS, { title: 'Actions', kind: 'actions', cell: menuOf }]

  const actions = (
    <>
      <LinkButton icon={ArrowLeft} href={hrefOf(['dashboards'])}>
        All dashboards
      </LinkButton>
      {session.may('write', 'variables') && (
        <Button kind="primary" icon={Plus} onClick={() => edit()}>
          New variable
        </Button>
      )}
    </>
  )
  return (
    <Page
      title="Variables"
      description="A dashboard shows a picker for each v.name that its Flux uses."
      actions={actions}
    >
      <Loaded of={loading}>
        {(items) =>
          items.length > 0 ? (
            <DataTable
              label="Variables"
              items={items}
              columns={columns}
              keyOf={({ id }) => id}
              textOf={({ name }) => name}
            />
          ) : (
            <Empty icon={Braces} title="No variables to show">
              <p>A variable lets one dashboard show any host, site or bucket.</p>
            </Empty>
          )
        }
      </Loaded>
      {dialog}
    </Page>
  )
}

const COLUMNS: readonly DataColumn<Variable>[] = [
  {
    title: 'Name',
    cell: ({ name, description }) => (
      <div class="board-name">
        <strong>{name}</strong>
        {description && <small class="muted">{description}</small>}
      </div>
    ),
  },
  { title: 'Kind', cell: (variable) => SOURCE_NAMES[variable.arguments.type] },
  {
    title: 'Values',
    cell: (variable) => <code class="variable-summary">{textOfSource(variable.arguments, '; ')}</code>,
  },
]
