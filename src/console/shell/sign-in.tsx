import type { ComponentChildren, VNode } from 'preact'
import { useState } from 'preact/hooks'
import { isRefusal, type Session, signInWithPassword, signInWithToken } from '../session.js'
import { Button, Choice, Field } from '../ui/controls.js'
import { useAction } from '../ui/loading.js'
import { Failure } from '../ui/states.js'
import { Brand } from './brand.js'

const METHODS = { token: 'Token', password: 'Password' }
const REFUSALS = {
  token: 'This token is unknown or inactive.',
  password: 'The user or the password is wrong.',
}

/** The page around the sign-in. */
export function Doorstep({ children }: { children: ComponentChildren }): VNode {
  return (
    <main class="doorstep">
      <div class="card stack">
        <h1>
          <Brand />
        </h1>
        {children}
      </div>
    </main>
  )
}

export function SignIn({ onSignedIn }: { onSignedIn(session: Session): void }): VNode {
  const [method, setMethod] = useState<keyof typeof METHODS>('token')
  const signIn = useAction(async (form: FormData) => {
    const text = (name: string): string => String(form.get(name))
    const signingIn =
      method === 'token'
        ? signInWithToken(text('token').trim())
        : signInWithPassword(text('user'), text('password'))
    onSignedIn(
      await signingIn.catch((error: unknown) => {
        throw isRefusal(error) ? new Error(REFUSALS[method]) : error
      }),
    )
  })
  return (
    <form
      class="stack"
      onSubmit={(event) => {
        event.preventDefault()
        signIn.run(new FormData(event.currentTarget))
      }}
    >
      <Choice label="Sign in with" value={method} options={METHODS} onChange={setMethod} />
      {method === 'token' ? (
        <Field
          key="token"
          label="API token"
          hint={
            <>
              The gateway prints the operator's token at its first start. If that is lost, start it with{' '}
              <code>--token</code>.
            </>
          }
        >
          <input name="token" type="password" autocomplete="off" required autofocus />
        </Field>
      ) : (
        <>
          <Field label="User name">
            <input name="user" autocomplete="username" autocapitalize="none" required />
          </Field>
          <Field label="Your password">
            <input name="password" type="password" autocomplete="current-password" required />
          </Field>
        </>
      )}
      <Failure error={signIn.error} />
      <Button type="submit" kind="primary" isBusy={signIn.isRunning}>
        Sign in
      </Button>
    </form>
  )
}
