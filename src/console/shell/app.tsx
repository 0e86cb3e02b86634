// Finds out who is there, and shows the sign-in or the screens.
import './shell.css'
import type { VNode } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import { resumeSession, type Session, SessionContext, signOut } from '../session.js'
import { Dialog } from '../ui/dialog.js'
import { lastRefusal } from '../ui/errors.js'
import { useLoading } from '../ui/loading.js'
import { useObserved } from '../ui/observable.js'
import { Failure, Spinner } from '../ui/states.js'
import { Toasts, toastFailure } from '../ui/toasts.js'
import { Frame } from './frame.js'
import { Doorstep, SignIn } from './sign-in.js'

export function App(): VNode {
  const [session, setSession] = useState<Session>()
  const resuming = useLoading(async () => setSession(await resumeSession()), [])
  return (
    <>
      {session ? (
        <SignedIn session={session} onChange={setSession} />
      ) : (
        <Doorstep>
          {resuming.isLoading ? (
            <Spinner />
          ) : resuming.error ? (
            <Failure error={resuming.error} onRetry={resuming.reload} />
          ) : (
            <SignIn onSignedIn={setSession} />
          )}
        </Doorstep>
      )}
      <Toasts />
    </>
  )
}

/** A session that has ended is renewed in a dialog above the screen, so that what the user has typed there stays. */
function SignedIn({ session, onChange }: { session: Session; onChange(session?: Session): void }): VNode {
  const [prompt, setPrompt] = useState<string>()
  const refusal = useObserved(lastRefusal)
  useEffect(() => {
    if (refusal === undefined) return
    lastRefusal.set(undefined)
    resumeSession().then(
      (resumed) => (!resumed || resumed.id !== session.id) && setPrompt('Your session has ended'),
      // The screen already shows that its request has failed.
      () => {},
    )
  }, [refusal, session])

  const close = (): void => setPrompt(undefined)
  return (
    <SessionContext.Provider value={session}>
      <Frame
        key={session.userID}
        onSignIn={() => setPrompt('Sign in')}
        onSignOut={() => signOut().then(() => onChange(undefined), toastFailure)}
      />
      {prompt && (
        <Dialog title={prompt} onClose={close}>
          <SignIn
            onSignedIn={(next) => {
              close()
              onChange(next)
            }}
          />
        </Dialog>
      )}
    </SessionContext.Provider>
  )
}
