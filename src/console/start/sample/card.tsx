import { Sparkles } from 'lucide-preact'
import type { VNode } from 'preact'
import { hrefOf, navigate } from '../../address.js'
import { useSession } from '../../session.js'
import { Button } from '../../ui/controls.js'
import { useAction } from '../../ui/loading.js'
import { Failure } from '../../ui/states.js'
import { toast } from '../../ui/toasts.js'

export function SampleCard(): VNode {
  const session = useSession()
  const withBoard = session.may('read', 'dashboards') && session.may('write', 'dashboards')
  const add = useAction(async () => {
    const bucket = await (await import('./add.js')).addSample(session)
    toast(`The sample is in the bucket “${bucket}”${withBoard ? ', and has a dashboard too' : ''}.`)
    navigate(hrefOf(['explore'], { bucket, measurement: 'pump', field: 'temperature' }))
  })
  return (
    <>
      <section class="card sample-card" aria-label="Sample data">
        <div>
          <h2>Look around with sample data</h2>
          <p class="muted">
            Invented readings from two pumping stations, from yesterday until tomorrow, in a bucket of its own
            {withBoard && ' and with a dashboard'}.
          </p>
        </div>
        <Button kind="primary" icon={Sparkles} isBusy={add.isRunning} onClick={() => add.run()}>
          Add sample data
        </Button>
      </section>
      <Failure error={add.error} />
    </>
  )
}
