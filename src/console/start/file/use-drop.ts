import { useEffect, useState } from 'preact/hooks'

/** Takes a file that is dropped anywhere in the window, which the browser would otherwise open. Tells whether one is on its way. */
export function useDrop(onFile: (file: File) => void): boolean {
  const [isOver, setOver] = useState(false)
  useEffect(() => {
    function follow(event: DragEvent): void {
      if (!event.dataTransfer?.types.includes('Files')) return
      event.preventDefault()
      setOver(event.type === 'dragover' || (event.type === 'dragleave' && event.relatedTarget !== null))
      if (event.type === 'drop' && event.dataTransfer.files[0]) onFile(event.dataTransfer.files[0])
    }
    const listening = new AbortController()
    for (const type of ['dragover', 'dragleave', 'drop'] as const)
      addEventListener(type, follow, { signal: listening.signal })
    return () => listening.abort()
  }, [])
  return isOver
}
