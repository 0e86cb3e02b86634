import './findings.css'
import { CircleAlert, CircleCheck, FlaskConical, RotateCw, TriangleAlert } from 'lucide-preact'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { useSession } from '../session.js'
import { Button } from '../ui/controls.js'
import { useLoading } from '../ui/loading.js'
import { Page } from '../ui/page.js'
import { Loaded, Notice } from '../ui/states.js'
import { Figures } from './parts/cells.js'

/** The gravest first. */
const LEVELS = {
  problem: { name: 'Problem', plural: 'Problems', tone: 'danger', Icon: CircleAlert },
  note: { name: 'Note', plural: 'Notes', tone: 'warning', Icon: TriangleAlert },
  ok: { name: 'Fine', plural: 'Fine', tone: 'success', Icon: CircleCheck },
} as const

interface Finding {
  readonly level: keyof typeof LEVELS
  readonly text: string
  readonly advice?: string
}

export default function DoctorScreen(): VNode {
  const { request } = useSession()
  // The probe writes, so it runs only when it is asked for.
  const [asked, ask] = useState({ withProbe: false })
  const examination = useLoading(
    (signal) =>
      request<{ findings: Finding[] }>(asked.withProbe ? 'POST' : 'GET', '/api/v2/doctor', undefined, signal),
    [request, asked],
  )
  const probe = (
    <Button icon={FlaskConical} onClick={() => ask({ withProbe: true })}>
      Run the probe
    </Button>
  )
  return (
    <Page
      title="Doctor"
      description="Checks of the store, and what to do about each finding."
      actions={
        <Button icon={RotateCw} onClick={() => ask({ withProbe: false })}>
          Check again
        </Button>
      }
    >
      <Loaded of={examination}>
        {({ findings }) => (
          <>
            <Findings findings={findings} />
            {!asked.withProbe && (
              <Notice action={probe}>
                The probe also writes a point of each type, reads it back and removes it, which briefly holds
                up other writes.
              </Notice>
            )}
          </>
        )}
      </Loaded>
    </Page>
  )
}

function Findings({ findings }: { findings: readonly Finding[] }): VNode {
  const groups = Object.entries(LEVELS).map(([level, look]) => ({
    ...look,
    found: findings.filter((each) => each.level === level),
  }))
  return (
    <>
      <Figures
        figures={groups.map(({ plural, tone, found }) => ({
          name: plural,
          value: found.length,
          tone: found.length > 0 && tone,
        }))}
      />
      <ul class="findings" aria-label="Findings">
        {groups.flatMap(({ name, tone, Icon, found }) =>
          found.map(({ text, advice }) => (
            <li key={text} data-tone={tone}>
              <Icon role="img" aria-label={name} />
              <div>
                <p>{text}</p>
                {advice && (
                  <p class="muted">
                    <strong>What to do:</strong> {advice}
                  </p>
                )}
              </div>
            </li>
          )),
        )}
      </ul>
    </>
  )
}
