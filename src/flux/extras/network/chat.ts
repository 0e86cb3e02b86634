// The packages that post a message to a chat or a phone.
import { FluxError, uncodedError } from '../../errors.js'
import { type Arguments, expectType } from '../../library/arguments.js'
import { builtin, type Members, type Packages } from '../../library/define.js'
import { setting } from '../../library/setting.js'
import { convert } from '../../library/values/conversions.js'
import type { Value } from '../../values/value.js'
import {
  type Compose,
  endpoint,
  firstOf,
  JSON_TYPE,
  object,
  objectInLines,
  post,
  postJson,
  sender,
  UTF8_JSON_TYPE,
  valueOr,
} from './notifier.js'

function slackColor(args: Arguments): string {
  const color = args.get('color', 'string')
  if (/^(?:good|warning|danger|#\+?0*[\da-fA-F]{1,6})$/.test(color)) return color
  const detail = 'could not parse color string: give good, warning, danger or one such as #ff8800'
  throw /^#(?![-+]?[\da-fA-F]+$)/.test(color) ? uncodedError(detail) : new FluxError(detail)
}

function slack(): Members {
  const defaultURL = setting('slack.defaultURL', 'string', 'https://slack.com/api/chat.postMessage')
  const settings = '?url: string, ?token: string'
  const message = 'channel: A, text: B, color: string'
  const compose: Compose = (args) => {
    const text = convert(args.value('text'), 'string')
    const attachments = [object({ color: slackColor(args), text, mrkdwn_in: ['text'] })]
    const headers = { Authorization: `Bearer ${args.optional('token', 'string') ?? ''}`, ...JSON_TYPE }
    return postJson(
      args,
      defaultURL.unless(args, 'url'),
      headers,
      object({ channel: args.value('channel'), attachments }),
    )
  }
  return {
    defaultURL,
    validateColorString: builtin('(color: string) => string', slackColor),
    message: sender(`${settings}, ${message}`, compose),
    endpoint: endpoint({ settings, message, compose }),
  }
}

function pushbullet(): Members {
  const defaultURL = setting('pushbullet.defaultURL', 'string', 'https://api.pushbullet.com/v2/pushes')
  const settings = '?url: string, ?token: string'
  const message = 'title: A, text: B'
  const pushing =
    (documentOf: (args: Arguments) => Value): Compose =>
    (args) => {
      const headers = { 'Access-Token': args.optional('token', 'string') ?? '', ...JSON_TYPE }
      return postJson(args, defaultURL.unless(args, 'url'), headers, documentOf(args))
    }
  const compose = pushing((args) =>
    object({ type: 'note', title: args.value('title'), body: args.value('text') }),
  )
  return {
    defaultURL,
    pushData: sender(
      `${settings}, data: A`,
      pushing((args) => args.value('data')),
    ),
    pushNote: sender(`${settings}, ${message}`, compose),
    endpoint: endpoint({ settings, message, compose }),
  }
}

function discord(path: string): Members {
  const discordURL = setting(`${path}.discordURL`, 'string', 'https://discordapp.com/api/webhooks/')
  const settings = 'webhookToken: string, webhookID: string, username: A, ?avatar_url: B'
  const message = 'content: C'
  const compose: Compose = (args) => {
    const url = `${discordURL.of(args)}${args.get('webhookID', 'string')}/${args.get('webhookToken', 'string')}`
    const [username, content, avatar_url] = ['username', 'content', 'avatar_url'].map((name) =>
      valueOr(args, name),
    )
    return postJson(args, url, JSON_TYPE, object({ username, content, avatar_url }))
  }
  return {
    discordURL,
    send: sender(`${settings}, ${message}`, compose),
    endpoint: endpoint({ settings, message, compose }),
  }
}

function telegram(path: string): Members {
  const defaultURL = setting(`${path}.defaultURL`, 'string', 'https://api.telegram.org/bot')
  const defaultParseMode = setting(`${path}.defaultParseMode`, 'string', 'MarkdownV2')
  const defaultDisableWebPagePreview = setting(`${path}.defaultDisableWebPagePreview`, 'bool', false)
  const defaultSilent = setting(`${path}.defaultSilent`, 'bool', true)
  const settings = '?url: string, token: string, ?parseMode: string, ?disableWebPagePreview: bool'
  const compose: Compose = (args) => {
    const url = `${defaultURL.unless(args, 'url')}${args.get('token', 'string')}/sendMessage`
    const document = object({
      chat_id: args.value('channel'),
      text: args.value('text'),
      parse_mode: defaultParseMode.unless(args, 'parseMode'),
      disable_web_page_preview: defaultDisableWebPagePreview.unless(args, 'disableWebPagePreview'),
      disable_notification: valueOr(args, 'silent', defaultSilent.of(args)),
    })
    return postJson(args, url, UTF8_JSON_TYPE, document)
  }
  return {
    defaultURL,
    defaultParseMode,
    defaultDisableWebPagePreview,
    defaultSilent,
    message: sender(`${settings}, channel: A, text: B, ?silent: bool`, compose),
    endpoint: endpoint({ settings, message: 'channel: A, text: B, silent: bool', compose }),
  }
}

function teams(path: string): Members {
  const summaryCutoff = setting(`${path}.summaryCutoff`, 'int', 70n)
  const compose: Compose = (args) => {
    const summary = expectType(valueOr(args, 'summary') || args.value('text'), 'string', 'text')
    const start = firstOf(summary, Number(summaryCutoff.of(args)))
    const card = objectInLines(args, {
      '@type': 'MessageCard',
      '@context': 'http://schema.org/extensions',
      title: args.value('title'),
      text: args.value('text'),
      summary: start === summary ? summary : `${start}...`,
    })
    return post(args.get('url', 'string'), UTF8_JSON_TYPE, card)
  }
  return {
    summaryCutoff,
    message: sender('url: string, title: A, text: string, ?summary: string', compose),
    endpoint: endpoint({
      settings: 'url: string',
      message: 'title: A, text: string, summary: string',
      compose,
    }),
  }
}

function webexTeams(): Members {
  const settings = '?url: string, token: string'
  const message = 'roomId: A, text: B, markdown: C'
  const compose: Compose = (args) => {
    const url = `${args.optional('url', 'string') ?? 'https://webexapis.com'}/v1/messages`
    const headers = { Authorization: `Bearer ${args.get('token', 'string')}`, ...UTF8_JSON_TYPE }
    const [roomId, text, markdown] = ['roomId', 'text', 'markdown'].map((name) => args.value(name))
    return postJson(args, url, headers, object({ roomId, text, markdown }))
  }
  return {
    message: sender(`${settings}, ${message}`, compose),
    endpoint: endpoint({ settings, message, compose }),
  }
}

export const CHAT: Packages = {
  slack: slack(),
  pushbullet: pushbullet(),
  'contrib/chobbs/discord': discord('contrib/chobbs/discord'),
  'contrib/sranka/teams': teams('contrib/sranka/teams'),
  'contrib/sranka/telegram': telegram('contrib/sranka/telegram'),
  'contrib/sranka/webexteams': webexTeams(),
}
