// The navigation, and beside it the screen that the address names.
import { Compass, Lock, LogIn, LogOut, Menu, Moon, Sun, X } from 'lucide-preact'
import type { ComponentChildren, VNode } from 'preact'
import { useEffect, useErrorBoundary, useRef, useState } from 'preact/hooks'
import { hrefOf, navigate, useAddress } from '../address.js'
import { useBuckets } from '../buckets.js'
import { useSession } from '../session.js'
import { chooseTheme, useTheme } from '../theme.js'
import { Button } from '../ui/controls.js'
import { Page } from '../ui/page.js'
import { Empty, Failure, Notice, Spinner } from '../ui/states.js'
import { Brand } from './brand.js'
import { DATA_SCREENS, OPERATE_SCREENS, type Screen } from './screens.js'

const SCREENS = [...DATA_SCREENS, ...OPERATE_SCREENS]

export function Frame({ onSignIn, onSignOut }: { onSignIn(): void; onSignOut(): void }): VNode {
  const session = useSession()
  const [place] = useAddress().path
  const [isMenuOpen, setMenuOpen] = useState(false)
  const main = useRef<HTMLElement>(null)
  const other = useTheme() === 'dark' ? 'light' : 'dark'

  function enterScreen(): void {
    setMenuOpen(false)
    main.current?.focus({ preventScroll: true })
    scrollTo(0, 0)
  }
  const linksTo = (screens: readonly Screen[]): VNode[] =>
    screens
      .filter(({ isFor }) => isFor(session))
      .map(({ path, title, icon: Icon }) => (
        <a key={path} href={hrefOf([path])} aria-current={path === place && 'page'} onClick={enterScreen}>
          <Icon />
          {title}
        </a>
      ))
  const operating = linksTo(OPERATE_SCREENS)

  return (
    <div class="frame">
      <header class="sidebar" data-open={isMenuOpen}>
        <Button class="button skip" onClick={enterScreen}>
          Skip to the content
        </Button>
        <div class="sidebar-top">
          <Brand />
          <Button
            kind="quiet"
            icon={isMenuOpen ? X : Menu}
            label="Menu"
            aria-expanded={isMenuOpen}
            onClick={() => setMenuOpen(!isMenuOpen)}
          />
        </div>
        <nav aria-label="Screens">
          {linksTo(DATA_SCREENS)}
          {operating.length > 0 && <span>Operate</span>}
          {operating}
        </nav>
        <div class="sidebar-foot">
          <span>
            {session.user ?? 'Visitor'}
            {session.hasToken && !session.isOperator && <small class="muted">by a token</small>}
          </span>
          <Button
            kind="quiet"
            icon={other === 'dark' ? Moon : Sun}
            label={`Use the ${other} theme`}
            onClick={() => chooseTheme(other)}
          />
          {session.user === undefined ? (
            <Button kind="quiet" icon={LogIn} label="Sign in" onClick={onSignIn} />
          ) : (
            <Button kind="quiet" icon={LogOut} label="Sign out" onClick={onSignOut} />
          )}
        </div>
      </header>
      <main ref={main} tabIndex={-1}>
        {session.isBesideInfluxdb && (
          <Notice tone="warning">
            InfluxDB answers this gateway's other callers. The console shows the store, and what you write or
            change here does not reach InfluxDB.
          </Notice>
        )}
        <Guarded key={place}>{place === undefined ? <Home /> : <Content place={place} />}</Guarded>
      </main>
    </div>
  )
}

function Content({ place }: { place: string }): VNode {
  const session = useSession()
  const screen = SCREENS.find(({ path }) => path === place)
  if (screen?.isFor(session)) return <screen.Content />
  return (
    <Page title={screen?.title ?? 'Not found'}>
      {screen ? (
        <Empty icon={Lock} title="Your token or user may not see this" />
      ) : (
        <Empty icon={Compass} title="The console has no such screen" />
      )}
    </Page>
  )
}

/** Leads to Explore, or to Start while there is nothing to explore. */
function Home(): VNode {
  const session = useSession()
  const { value: buckets = [], isLoading } = useBuckets()
  const allowed = SCREENS.filter(({ isFor }) => isFor(session))
  const wanted = buckets.some(({ type }) => type !== 'system') ? 'explore' : 'start'
  const first = allowed.find(({ path }) => path === wanted) ?? allowed.at(0)
  useEffect(() => {
    if (first && !isLoading) navigate(hrefOf([first.path]), { replace: true })
  }, [first, isLoading])
  if (first) return <Spinner />
  return (
    <Page title="Console">
      <Empty icon={Lock} title="Your token or user may see nothing here" />
    </Page>
  )
}

/** A fault in one screen leaves the navigation working. */
function Guarded({ children }: { children: ComponentChildren }): ComponentChildren {
  const [error, reset] = useErrorBoundary((thrown) => reportError(thrown))
  if (!error) return children
  return (
    <Page title="This screen has failed">
      <Failure error={error} onRetry={reset} />
    </Page>
  )
}
