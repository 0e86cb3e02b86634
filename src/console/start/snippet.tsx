import { AuthorizationsAPI, BucketsAPI } from '@influxdata/influxdb-client-apis'
import { KeyRound } from 'lucide-preact'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { mayCreateTokens, permissionOf } from '../operate/tokens/rights.js'
import { GATEWAY_URL, useSession } from '../session.js'
import { Button } from '../ui/controls.js'
import { Copyable } from '../ui/copy.js'
import { useAction } from '../ui/loading.js'
import { Failure, Notice } from '../ui/states.js'
import { SNIPPETS, TOKEN_VARIABLE } from './snippets.js'
import type { WayProps } from './way.js'

export type SnippetKind = keyof typeof SNIPPETS

const INTRODUCTIONS: Readonly<Record<SnippetKind, string>> = {
  telegraf:
    'Save this as Telegraf’s configuration, telegraf.conf. It sends the machine’s load every ten seconds.',
  sdk: 'Install the package iotdb-influxdb-client, and run this with Node. InfluxDB’s own clients work too, in any language.',
  curl: 'Run this in a shell. It writes one point.',
}

/** It never holds the token of the session, only one that was made for it. */
export function Snippet({ kind, target, onWritten }: WayProps & { kind: SnippetKind }): VNode {
  const session = useSession()
  const { client, org, orgID } = session
  const bucket = target.name
  /** By bucket, since none can be asked for again. */
  const [tokens, setTokens] = useState<ReadonlyMap<string, string | undefined>>(new Map())
  const token = tokens.get(bucket)
  const makeToken = useAction(async () => {
    // A token names its bucket by id, so that has to exist first.
    const id =
      target.id ??
      (await new BucketsAPI(client).postBuckets({ body: { orgID, name: bucket } }).finally(onWritten)).id
    if (id === undefined) throw new Error('The gateway gave the bucket no id.')
    const body = {
      orgID,
      description: `Writes to ${bucket}`,
      permissions: [permissionOf('write', 'buckets', id)],
    }
    const made = await new AuthorizationsAPI(client).postAuthorizations({ body })
    setTokens(new Map(tokens).set(bucket, made.token))
  })
  const offer = mayCreateTokens(session) && session.may('write', 'buckets', target.id) && (
    <Button icon={KeyRound} disabled={!bucket} isBusy={makeToken.isRunning} onClick={() => makeToken.run()}>
      Make a write token
    </Button>
  )
  return (
    <div class="stack">
      <p>{INTRODUCTIONS[kind]}</p>
      <Copyable name="the snippet" text={SNIPPETS[kind]({ url: GATEWAY_URL, org, bucket, token })} />
      {token === undefined ? (
        <div class="row">
          {offer}
          <span class="muted">
            {offer ? 'Or set' : 'Set'} <code>{TOKEN_VARIABLE}</code> to a token that may write to the bucket.
          </span>
        </div>
      ) : (
        <Notice tone="warning">
          The snippet now holds a token that can write to <strong>{bucket}</strong>, change it and delete it,
          but cannot read. Copy it before you leave this page, since it cannot be shown again.
        </Notice>
      )}
      <Failure error={makeToken.error} />
    </div>
  )
}
