import { ArrowLeft, Pencil } from 'lucide-preact'
import type { VNode } from 'preact'
import { hrefOf } from '../../address.js'
import { useSession } from '../../session.js'
import { LinkButton } from '../../ui/controls.js'
import { Copyable } from '../../ui/copy.js'
import { useLoading } from '../../ui/loading.js'
import { Page } from '../../ui/page.js'
import { Loaded } from '../../ui/states.js'
import { Section } from '../parts/cells.js'
import { useChanges } from '../parts/changes.js'
import { TaskActions } from './actions.js'
import { Runs } from './runs.js'
import { Standing } from './standing.js'
import { describeSchedule, REFRESH_MS, readTask } from './task.js'

export function TaskPage({ id }: { id: string }): VNode {
  const session = useSession()
  const loading = useLoading((signal) => readTask(session, id, signal), [session, id], {
    everyMs: REFRESH_MS,
  })
  const changes = useChanges(loading.reload)
  const { value: known } = loading
  return (
    <Page
      title={known?.name ?? 'Task'}
      description={known && [describeSchedule(known), known.description].filter(Boolean).join(' · ')}
      actions={
        <>
          <LinkButton kind="quiet" icon={ArrowLeft} href={hrefOf(['tasks'])}>
            All tasks
          </LinkButton>
          {known?.kind === 'task' && session.may('write', 'tasks', id) && (
            <LinkButton icon={Pencil} href={hrefOf(['tasks', id, 'edit'])}>
              Edit
            </LinkButton>
          )}
          {known && <TaskActions task={known} changes={changes} />}
        </>
      }
    >
      <Loaded of={loading}>
        {(task) => (
          <>
            <Standing task={task} />
            <Section title="Script">
              <Copyable name="the script" text={task.flux} />
            </Section>
            <Runs task={task} />
          </>
        )}
      </Loaded>
      {changes.dialog}
    </Page>
  )
}
