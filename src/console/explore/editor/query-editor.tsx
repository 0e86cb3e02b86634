// The editor for Flux and InfluxQL. CodeMirror is large, so other screens use it through `./index.js`, which loads it lazily.
import './query-editor.css'
import {
  acceptCompletion,
  autocompletion,
  closeBrackets,
  closeBracketsKeymap,
} from '@codemirror/autocomplete'
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands'
import { bracketMatching, syntaxHighlighting } from '@codemirror/language'
import { type Diagnostic, forceLinting, linter, nextDiagnostic } from '@codemirror/lint'
import { type Extension, StateEffect } from '@codemirror/state'
import { EditorView, keymap, lineNumbers, placeholder, tooltips } from '@codemirror/view'
import { tagHighlighter, tags } from '@lezer/highlight'
import { CircleAlert } from 'lucide-preact'
import type { VNode } from 'preact'
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks'
import type { Query } from '../../queries/query.js'
import { useSession } from '../../session.js'
import { STYLE_NONCE } from '../../theme.js'
import { describeFault, type Fault, review } from '../review.js'
import type { Surroundings } from './completion.js'
import { completeFlux } from './flux-completion.js'
import { completeInfluxql } from './influxql-completion.js'
import { FLUX, INFLUXQL } from './languages.js'
import { faultsOfRun, markOf } from './marks.js'
import { TYPING } from './typing.js'

export interface QueryEditorProps extends Omit<Surroundings, 'session'> {
  readonly language: Query['language']
  readonly value: string
  /** That of a failed run of `value`. Its places are marked until the text changes. */
  readonly error?: unknown
  /** Default: "Flux query" or "InfluxQL query". */
  readonly label?: string
  onChange(value: string): void
  /** Called on Ctrl-Enter or Cmd-Enter. */
  onRun?(): void
}

const LANGUAGES = {
  flux: {
    name: 'Flux',
    syntax: FLUX,
    complete: completeFlux,
    example: 'from(bucket: "…") |> range(start: v.timeRangeStart)',
  },
  influxql: {
    name: 'InfluxQL',
    syntax: INFLUXQL,
    complete: completeInfluxql,
    example: 'SELECT * FROM … WHERE $timeFilter',
  },
}

const COLORS = tagHighlighter([
  { tag: tags.keyword, class: 'code-keyword' },
  { tag: tags.function(tags.variableName), class: 'code-call' },
  { tag: tags.propertyName, class: 'code-name' },
  { tag: [tags.string, tags.regexp], class: 'code-string' },
  { tag: tags.number, class: 'code-number' },
  { tag: tags.comment, class: 'code-comment' },
])

/** How long after the last key the text is checked. */
const CHECK_AFTER_MS = 500
const checkAgain = StateEffect.define()

export function QueryEditor(props: QueryEditorProps): VNode {
  const { language, value, error, label = `${LANGUAGES[language].name} query` } = props
  const session = useSession()
  const faultId = useId()
  const host = useRef<HTMLDivElement>(null)
  const editor = useRef<EditorView | undefined>(undefined)
  const latest = useRef({ ...props, session })
  latest.current = { ...props, session }
  const failed = useRef({ text: '', faults: [] as Fault[] })
  const [firstFault, setFirstFault] = useState<Fault>()

  async function check({ state: { doc } }: EditorView): Promise<Diagnostic[]> {
    const { session, variables, database } = latest.current
    const text = doc.toString()
    let faults: readonly Fault[] = failed.current.text === text ? failed.current.faults : []
    // A check that fails marks nothing. A run would then fail too, and say why.
    if (faults.length === 0 && text.trim())
      faults = await review(session, { language, text, database }, { variables }).then(
        ({ errors }) => errors,
        () => [],
      )
    if (editor.current?.state.doc === doc) setFirstFault(faults.at(0))
    return faults.map((fault) => markOf(fault, doc))
  }

  function extensions(): Extension {
    const { syntax, complete, example } = LANGUAGES[language]
    function run(): boolean {
      latest.current.onRun?.()
      return true
    }
    return [
      EditorView.cspNonce.of(STYLE_NONCE),
      EditorView.contentAttributes.of({ 'aria-label': label, 'aria-describedby': faultId, tabindex: '0' }),
      EditorView.lineWrapping,
      EditorView.updateListener.of(({ docChanged, state }) => {
        if (docChanged && state.doc.toString() !== latest.current.value)
          latest.current.onChange(state.doc.toString())
      }),
      // Tab takes a suggestion while one is shown, and otherwise leaves the editor.
      keymap.of([
        { key: 'Mod-Enter', run },
        { key: 'Ctrl-Enter', run },
        { key: 'Tab', run: acceptCompletion },
        { key: 'F8', run: nextDiagnostic },
        ...closeBracketsKeymap,
        ...historyKeymap,
        ...defaultKeymap,
      ]),
      TYPING,
      syntax,
      syntaxHighlighting(COLORS),
      autocompletion({ override: [(context) => complete(context, latest.current)], icons: false }),
      linter(check, {
        delay: CHECK_AFTER_MS,
        needsRefresh: ({ transactions }) =>
          transactions.some(({ effects }) => effects.some((effect) => effect.is(checkAgain))),
      }),
      [
        lineNumbers(),
        history(),
        bracketMatching(),
        closeBrackets(),
        placeholder(example),
        tooltips({ position: 'fixed' }),
      ],
    ]
  }

  useLayoutEffect(() => {
    const view = new EditorView({ doc: value, extensions: extensions(), parent: host.current ?? undefined })
    editor.current = view
    setFirstFault(undefined)
    return () => view.destroy()
  }, [language, label])

  useLayoutEffect(() => {
    const view = editor.current
    if (view && view.state.doc.toString() !== view.state.toText(value).toString())
      view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: value } })
  }, [value])

  useLayoutEffect(() => {
    const view = editor.current
    if (view === undefined) return
    failed.current = { text: view.state.doc.toString(), faults: faultsOfRun(error) }
    view.dispatch({ effects: checkAgain.of(null) })
    if (error !== undefined) forceLinting(view)
  }, [error, JSON.stringify(props.variables)])

  return (
    <div class="query-editor">
      <div ref={host} />
      <p id={faultId} aria-live="polite" data-faulty={firstFault !== undefined}>
        {firstFault && <CircleAlert />}
        {firstFault
          ? describeFault(firstFault)
          : `Ctrl-Space suggests${props.onRun ? ', and Ctrl-Enter runs' : ''}.`}
      </p>
    </div>
  )
}
