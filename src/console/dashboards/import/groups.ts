interface Group {
  /** As permissions and a template's `diff` name it. */
  readonly type: string
  /** As a template names it. */
  readonly kind: string
  readonly title: string
  readonly warning?: string
}

/** What an import can create, in the order in which it is shown. */
export const GROUPS: readonly Group[] = [
  { type: 'dashboards', kind: 'Dashboard', title: 'Dashboards' },
  { type: 'variables', kind: 'Variable', title: 'Variables' },
  { type: 'buckets', kind: 'Bucket', title: 'Buckets' },
  {
    type: 'tasks',
    kind: 'Task',
    title: 'Tasks',
    warning: 'They run by themselves with your rights, and may write.',
  },
  { type: 'checks', kind: 'Check', title: 'Checks', warning: 'They run by themselves with your rights.' },
  { type: 'notificationRules', kind: 'NotificationRule', title: 'Notification rules' },
  {
    type: 'notificationEndpoints',
    kind: 'NotificationEndpoint',
    title: 'Notification endpoints',
    warning: 'Rules send alerts there.',
  },
  { type: 'labels', kind: 'Label', title: 'Labels' },
]
