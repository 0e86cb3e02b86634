import type { Extension } from '@codemirror/state'
import { EditorView } from '@codemirror/view'

/** CodeMirror steps over a closing mark only if it has added that itself, and not if a suggestion has. */
const stepOver = EditorView.inputHandler.of((view, from, to, typed) => {
  const text = view.state.doc.toString()
  const count = (mark: string, end = text.length): number =>
    text.slice(0, end).replace(/\\./g, '').split(mark).length - 1
  if (from !== to || text[from] !== typed) return false
  const isClosed =
    typed === ')'
      ? count('(') === count(')')
      : typed === '"' && count('"') % 2 === 0 && count('"', from) % 2 === 1
  if (isClosed) view.dispatch({ selection: { anchor: from + 1 } })
  return isClosed
})

/** Left to itself, Chromium gives text that replaces colored text a `style`, which the content security policy reports. */
const replaceSelection = EditorView.domEventHandlers({
  beforeinput({ inputType, data }, view): boolean {
    const { from, to } = view.state.selection.main
    if (inputType !== 'insertText' || data === null || from === to) return false
    const typing = view.state.update(view.state.replaceSelection(data), {
      userEvent: 'input.type',
      scrollIntoView: true,
    })
    const handlers = view.state.facet(EditorView.inputHandler)
    if (!handlers.some((handle) => handle(view, from, to, data, () => typing))) view.dispatch(typing)
    return true
  },
})

export const TYPING: Extension = [stepOver, replaceSelection]
