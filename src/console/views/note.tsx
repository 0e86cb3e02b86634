import { Lexer, type MarkedToken, type Token, type Tokens } from 'marked'
import { type ComponentChildren, h, type VNode } from 'preact'
import { useMemo } from 'preact/hooks'

/** Markdown, built from elements and never from HTML, so that a note from a stranger's template can only be read. */
export function Note({ text }: { text: string }): VNode {
  const content = useMemo(() => elementsOf(Lexer.lex(text)), [text])
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: A long note must scroll by keyboard too.
    <div class="note" tabIndex={0}>
      {content}
    </div>
  )
}

function elementsOf(tokens: Token[] = []): ComponentChildren {
  return (tokens as MarkedToken[]).map(elementOf)
}

function elementOf(token: MarkedToken): ComponentChildren {
  switch (token.type) {
    case 'heading':
      // A note lies below the headings of its page and its cell.
      return h('h3', { 'data-depth': token.depth }, elementsOf(token.tokens))
    case 'paragraph':
      return <p>{elementsOf(token.tokens)}</p>
    case 'blockquote':
    case 'strong':
    case 'em':
    case 'del':
      return h(token.type, null, elementsOf(token.tokens))
    case 'br':
    case 'hr':
      return h(token.type, null)
    case 'code':
      return <pre>{token.text}</pre>
    case 'codespan':
      return <code>{token.text}</code>
    case 'list': {
      const items = token.items.map((item) => <li>{elementsOf(item.tokens)}</li>)
      return token.ordered ? <ol start={Number(token.start)}>{items}</ol> : <ul>{items}</ul>
    }
    case 'checkbox':
      return token.checked ? '☑ ' : '☐ '
    case 'table':
      return tableOf(token)
    case 'link':
      return linkTo(token.href, elementsOf(withoutImages(token.tokens)))
    case 'image':
      // Loading it would tell another server who looks at the dashboard.
      return linkTo(token.href, imageName(token))
    case 'text':
      return token.tokens ? elementsOf(token.tokens) : withCharacters(token.text)
    case 'escape':
      return token.text
    case 'space':
    case 'def':
      return null
    default:
      return token.raw
  }
}

function tableOf({ header, rows }: Tokens.Table): VNode {
  const cells = (tag: 'th' | 'td', row: Tokens.TableCell[]): VNode[] =>
    row.map(({ tokens, align }) => h(tag, { 'data-align': align }, elementsOf(tokens)) as VNode)
  return (
    <table>
      <thead>
        <tr>{cells('th', header)}</tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr>{cells('td', row)}</tr>
        ))}
      </tbody>
    </table>
  )
}

function linkTo(href: string, content: ComponentChildren): ComponentChildren {
  if (!/^(https?:\/\/|mailto:)/i.test(href)) return content
  return (
    <a href={withCharacters(href)} target="_blank" rel="noopener noreferrer">
      {content}
    </a>
  )
}

function imageName({ text }: Tokens.Image): string {
  return text ? `Image: ${text}` : 'Image'
}

/** An image within a link must not become a second link. */
function withoutImages(tokens: Token[]): Token[] {
  return tokens.map((token) => (token.type === 'image' ? { ...token, href: '' } : token))
}

const ENTITIES = new Map(
  Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'", nbsp: '\u00a0', copy: '©', deg: '°' }),
)

/** Replaces the character references that marked leaves to the browser's HTML parser. */
function withCharacters(text: string): string {
  return text.replace(/&(?:#(\d{1,6}|x[\da-f]{1,5})|(\w+));/gi, (reference, code, name) =>
    code ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES.get(name) ?? reference),
  )
}
