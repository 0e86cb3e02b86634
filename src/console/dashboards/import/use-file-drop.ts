import { useEffect } from 'preact/hooks'

/** Takes a file that is dropped anywhere in the window. */
export function useFileDrop(onFile: ((file: File) => void) | undefined): void {
  useEffect(() => {
    function handle(event: DragEvent): void {
      if (!onFile || !event.dataTransfer?.types.includes('Files')) return
      event.preventDefault()
      const [file] = event.dataTransfer.files
      if (event.type === 'drop' && file) onFile(file)
    }
    const listening = new AbortController()
    for (const type of ['dragover', 'drop'] as const)
      addEventListener(type, handle, { signal: listening.signal })
    return () => listening.abort()
  }, [onFile])
}
