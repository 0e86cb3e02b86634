import type { ComponentType, VNode } from 'preact'
import { Button } from './controls.js'
import { useLoading } from './loading.js'
import { Notice, Spinner } from './states.js'

/** A component whose code is downloaded when it is first shown. */
export function lazy<Props extends object>(
  load: () => Promise<ComponentType<Props>>,
): (props: Props) => VNode {
  let Loaded: ComponentType<Props> | undefined
  return function Lazy(props: Props): VNode {
    const { error } = useLoading(async () => {
      Loaded = await load()
    }, [])
    if (Loaded) return <Loaded {...props} />
    if (error === undefined) return <Spinner />
    // A browser never asks again for a module that it failed to get.
    return (
      <Notice tone="danger" action={<Button onClick={() => location.reload()}>Reload</Button>}>
        This part of the console could not be loaded. The gateway may be down, or have been upgraded.
      </Notice>
    )
  }
}
