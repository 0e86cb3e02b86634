// The console's screens, and who is shown each. That is a courtesy: the gateway decides what a caller may do.
import {
  Activity,
  ArrowLeftRight,
  Bell,
  CalendarClock,
  ChartLine,
  Database,
  KeyRound,
  LayoutDashboard,
  type LucideIcon,
  Rocket,
  Stethoscope,
  Users,
  Workflow,
} from 'lucide-preact'
import type { ComponentType } from 'preact'
import type { Session } from '../session.js'
import { lazy } from '../ui/lazy.js'

export interface Screen {
  /** The first segment of its address. */
  readonly path: string
  readonly title: string
  readonly icon: LucideIcon
  readonly Content: ComponentType
  isFor(session: Session): boolean
}

function screen(load: () => Promise<{ default: ComponentType }>): ComponentType {
  return lazy(async () => (await load()).default)
}

function reading(type: string): Screen['isFor'] {
  return ({ mayAny }) => mayAny('read', type)
}

export const DATA_SCREENS: readonly Screen[] = [
  {
    path: 'start',
    title: 'Start',
    icon: Rocket,
    isFor: ({ mayAny }) => mayAny('write', 'buckets') || mayAny('write', 'points'),
    Content: screen(() => import('../start/screen.js')),
  },
  {
    path: 'explore',
    title: 'Explore',
    icon: ChartLine,
    isFor: reading('buckets'),
    Content: screen(() => import('../explore/screen.js')),
  },
  {
    path: 'dashboards',
    title: 'Dashboards',
    icon: LayoutDashboard,
    isFor: reading('dashboards'),
    Content: screen(() => import('../dashboards/screen.js')),
  },
]

export const OPERATE_SCREENS: readonly Screen[] = [
  {
    path: 'buckets',
    title: 'Buckets',
    icon: Database,
    isFor: reading('buckets'),
    Content: screen(() => import('../operate/buckets.js')),
  },
  {
    path: 'tokens',
    title: 'Tokens',
    icon: KeyRound,
    isFor: reading('authorizations'),
    Content: screen(() => import('../operate/tokens.js')),
  },
  {
    path: 'users',
    title: 'Users',
    icon: Users,
    isFor: reading('users'),
    Content: screen(() => import('../operate/users.js')),
  },
  {
    path: 'tasks',
    title: 'Tasks',
    icon: CalendarClock,
    isFor: reading('tasks'),
    Content: screen(() => import('../operate/tasks.js')),
  },
  {
    path: 'alerts',
    title: 'Alerts',
    icon: Bell,
    isFor: ({ mayAny }) => mayAny('read', 'checks') || mayAny('read', 'notificationRules'),
    Content: screen(() => import('../operate/alerts.js')),
  },
  {
    path: 'pipes',
    title: 'Pipes',
    icon: Workflow,
    isFor: ({ isOperator }) => isOperator,
    Content: screen(() => import('../operate/pipes.js')),
  },
  {
    path: 'queries',
    title: 'Queries',
    icon: Activity,
    isFor: reading('buckets'),
    Content: screen(() => import('../operate/queries.js')),
  },
  {
    path: 'doctor',
    title: 'Doctor',
    icon: Stethoscope,
    isFor: ({ isOperator }) => isOperator,
    Content: screen(() => import('../operate/doctor.js')),
  },
  {
    path: 'mirror',
    title: 'Mirror',
    icon: ArrowLeftRight,
    isFor: ({ may }) => may('read', 'buckets'),
    Content: screen(() => import('../operate/mirror.js')),
  },
]
