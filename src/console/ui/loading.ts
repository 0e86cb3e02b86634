// Hooks for work that takes time: loading what a screen shows, and performing what the user asks for.
import { useEffect, useRef, useState } from 'preact/hooks'
import { noteFailure } from './errors.js'

export interface Loading<Value> {
  /** It stays during a reload, and after one that failed. */
  readonly value?: Value
  readonly error?: unknown
  readonly isLoading: boolean
  reload(): void
}

/** Loads again when `inputs` change, and with `everyMs` also that long after each load while the tab is visible. */
export function useLoading<Value>(
  load: (signal: AbortSignal) => Promise<Value>,
  inputs: readonly unknown[],
  { everyMs }: { everyMs?: number } = {},
): Loading<Value> {
  const [round, setRound] = useState(0)
  const [state, setState] = useState<{
    inputs: readonly unknown[]
    round: number
    value?: Value
    error?: unknown
  }>()
  const isAbout = (other?: readonly unknown[]): boolean => inputs.every((input, at) => other?.[at] === input)
  const reload = (): void => setRound((before) => before + 1)

  useEffect(() => {
    const controller = new AbortController()
    const { signal } = controller
    let timer: ReturnType<typeof setTimeout> | undefined
    const repeat = (): void => {
      if (everyMs !== undefined) timer = setTimeout(() => (document.hidden ? repeat() : run()), everyMs)
    }
    const run = async (): Promise<void> => {
      try {
        const value = await load(signal)
        if (!signal.aborted) setState({ inputs, round, value })
      } catch (error) {
        if (signal.aborted) return
        noteFailure(error)
        setState((old) => ({ inputs, round, error, value: isAbout(old?.inputs) ? old?.value : undefined }))
      }
      if (!signal.aborted) repeat()
    }
    run()
    return () => {
      controller.abort()
      clearTimeout(timer)
    }
  }, [...inputs, round, everyMs])

  const current = state !== undefined && isAbout(state.inputs) ? state : undefined
  return { value: current?.value, error: current?.error, isLoading: current?.round !== round, reload }
}

export interface Action<Args extends unknown[]> {
  /** Never rejects, and tells whether it succeeded. A call while one is under way does nothing. */
  run(...args: Args): Promise<boolean>
  readonly isRunning: boolean
  readonly error?: unknown
}

export function useAction<Args extends unknown[]>(
  perform: (...args: Args) => Promise<unknown>,
): Action<Args> {
  const [state, setState] = useState<{ isRunning: boolean; error?: unknown }>({ isRunning: false })
  const isRunning = useRef(false)
  async function run(...args: Args): Promise<boolean> {
    if (isRunning.current) return false
    isRunning.current = true
    setState({ isRunning: true })
    try {
      await perform(...args)
      setState({ isRunning: false })
      return true
    } catch (error) {
      noteFailure(error)
      setState({ isRunning: false, error })
      return false
    } finally {
      isRunning.current = false
    }
  }
  return { ...state, run }
}
