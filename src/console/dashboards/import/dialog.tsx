import './import.css'
import { FileUp } from 'lucide-preact'
import type { VNode } from 'preact'
import { useRef, useState } from 'preact/hooks'
import { useSession } from '../../session.js'
import { Field } from '../../ui/controls.js'
import { FormDialog } from '../../ui/dialog.js'
import { useLoading } from '../../ui/loading.js'
import { Failure, Spinner } from '../../ui/states.js'
import { toast } from '../../ui/toasts.js'
import { type Answers, type Item, importerOf, type Question } from './importer.js'
import { PlanView } from './plan.js'
import { useFileDrop } from './use-file-drop.js'

const NO_ANSWERS: Answers = { envRef: {}, secret: {} }

/** Shows what a file would create, and then creates it. */
export function ImportDialog(props: { file?: File; onDone(): void; onClose(): void }): VNode {
  const session = useSession()
  const [file, setFile] = useState(props.file)
  const [answers, setAnswers] = useState(NO_ANSWERS)
  const [skipped, setSkipped] = useState<readonly string[]>([])
  const planning = useLoading(async () => {
    const importer = file && (await importerOf(file))
    return importer && { importer, answers, plan: await importer.plan(session, answers) }
  }, [file])
  const { value, error, isLoading, reload } = planning
  const typing = useRef<ReturnType<typeof setTimeout> | undefined>(undefined)

  function choose(chosen: File | undefined): void {
    setFile(chosen)
    setAnswers(NO_ANSWERS)
    setSkipped([])
  }
  useFileDrop(choose)

  function answer({ kind, key }: Question, text: string): void {
    setAnswers({ ...answers, [kind]: { ...answers[kind], [key]: text } })
    clearTimeout(typing.current)
    typing.current = setTimeout(reload, 300)
  }

  async function apply(): Promise<void> {
    if (!file || !value) throw new Error('Choose a file that can be imported.')
    const { importer, plan } = value
    // The last answer may have come after the plan that is shown.
    const current = value.answers === answers ? plan : await importer.plan(session, answers)
    if (!current.items.every((item) => plan.items.some((shown) => foretells(shown, item))))
      throw new Error('Your values have changed what would happen. Look at the list, and import again.')
    await importer.apply(
      session,
      answers,
      plan.items.filter(({ key }) => skipped.includes(key)),
    )
    toast(`Imported ${file.name}.`)
    props.onDone()
  }

  return (
    <FormDialog title="Import" action="Import" onSubmit={apply} onClose={props.onClose}>
      <label class="import-file">
        <FileUp />
        <strong>{file?.name ?? 'Choose a file, or drop it here'}</strong>
        <small class="muted">An InfluxDB template in YAML or JSON, or an exported dashboard</small>
        <input
          type="file"
          class="visually-hidden"
          accept=".yml,.yaml,.json"
          onChange={({ currentTarget: input }) => {
            choose(input.files?.[0])
            // Otherwise the same file could not be chosen again after it has been mended.
            input.value = ''
          }}
        />
      </label>
      {file && isLoading && !value && <Spinner label="Checking" />}
      <Failure error={error} />
      {value?.plan.questions.map((question) => (
        <Field key={`${question.kind}/${question.key}`} label={question.key} hint={hintOf(question)}>
          <input
            {...(question.isHidden ? { type: 'password' } : { type: 'text' })}
            autocomplete="off"
            required={!question.isHidden && question.fallback === undefined}
            placeholder={question.fallback}
            onInput={(event) => answer(question, event.currentTarget.value)}
          />
        </Field>
      ))}
      {value && <PlanView plan={value.plan} skipped={skipped} onSkip={setSkipped} />}
    </FormDialog>
  )
}

/** A new name is no surprise to whoever has just typed it, unless it is that of something which would be changed. */
function foretells(shown: Item, item: Item): boolean {
  return shown.key === item.key && (!item.isUpdate || (shown.isUpdate && shown.name === item.name))
}

function hintOf({ kind, fallback }: Question): string {
  if (kind === 'secret') return 'A secret that the template uses. It can also be stored later.'
  return `The template asks for this value${fallback === undefined ? '' : ', and has a default'}.`
}
