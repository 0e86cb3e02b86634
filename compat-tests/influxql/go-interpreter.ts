// Runs the little of Go that a table-driven test uses. Integers are bigints, slices are arrays, structs and maps are
// objects, and a pointer is the thing itself.
import { parser } from '@lezer/go'

type Node = ReturnType<typeof parser.parse>['topNode']

/** Variables by name. An inner scope inherits from the outer. */
export type Scope = Record<string, unknown>

/** A construct or a name that is beyond this interpreter. */
export class Unreadable extends Error {}

const PUNCTUATION = /^(?:\W+|\w+Comment)$/

const OPERATORS: Readonly<Record<string, (a: bigint, b: bigint) => unknown>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
}

function partsOf(node: Node): Node[] {
  const parts: Node[] = []
  for (let part = node.firstChild; part; part = part.nextSibling) {
    if (!PUNCTUATION.test(part.name)) parts.push(part)
  }
  return parts
}

function ownerOf(scope: Scope, name: string): Scope {
  return Object.hasOwn(scope, name) ? scope : ownerOf(Object.getPrototypeOf(scope), name)
}

export class GoFile {
  readonly #root: Node

  constructor(readonly source: string) {
    this.#root = parser.parse(source).topNode
  }

  /** The file's functions by name. Each runs with the given names and the file's constants. */
  functions(): Map<string, (globals: Scope) => void> {
    const constants = this.#root.getChildren('ConstDecl')
    return new Map(
      this.#root
        .getChildren('FunctionDecl')
        .map((declaration) => [
          this.#text(declaration.getChild('DefName')),
          (globals) => this.#runAll([...constants, ...declaration.getChildren('Block')], globals),
        ]),
    )
  }

  #text(node: Node | null): string {
    return node ? this.source.slice(node.from, node.to) : ''
  }

  #runAll(statements: readonly Node[], outer: Scope): void {
    const scope: Scope = Object.create(outer)
    for (const statement of statements) this.#run(statement, scope)
  }

  #run(node: Node, scope: Scope): void {
    const parts = partsOf(node)
    const [first, second, third] = parts
    switch (node.name) {
      case 'Block':
        this.#runAll(parts, scope)
        break
      case 'ConstDecl':
        for (const spec of second.getChildren('ConstSpec')) this.#run(spec, scope)
        break
      case 'ConstSpec':
      case 'VarDecl':
        if (first.name === 'DefName') scope[this.#text(first)] = this.#evaluate(second, scope)
        else if (second.getChild('SliceType')) scope[this.#text(second.firstChild)] = []
        else throw new Unreadable(this.#text(node))
        break
      case 'Assignment':
        this.#assign(first, this.#evaluate(second, scope), scope)
        break
      case 'IncDecStatement':
        this.#assign(
          first,
          (this.#evaluate(first, scope) as bigint) + (this.#text(second) === '++' ? 1n : -1n),
          scope,
        )
        break
      case 'IfStatement':
        if (this.#evaluate(second, scope)) this.#run(third, scope)
        else if (parts.length > 3) this.#run(parts[4], scope)
        break
      case 'ForStatement':
        this.#loop(second, third, Object.create(scope))
        break
      case 'ExprStatement':
        this.#evaluate(first, scope)
        break
      // What a test defers is the closing of its server.
      case 'DeferStatement':
        break
      default:
        throw new Unreadable(node.name)
    }
  }

  #loop(clause: Node, body: Node, scope: Scope): void {
    const parts = partsOf(clause)
    if (clause.name === 'ForClause') {
      const [start, test, step] = parts
      for (this.#run(start, scope); this.#evaluate(test, scope); this.#run(step, scope))
        this.#run(body, scope)
      return
    }
    const names = clause.getChildren('DefName').map((name) => this.#text(name))
    for (const [at, item] of (this.#evaluate(parts[parts.length - 1], scope) as unknown[]).entries()) {
      this.#runAll([body], Object.assign(scope, { [names[0]]: BigInt(at), [names[1] ?? '_']: item }))
    }
  }

  #assign(target: Node, value: unknown, scope: Scope): void {
    const [owner, member] = partsOf(target)
    if (target.name === 'VariableName') {
      const name = this.#text(target)
      ownerOf(scope, name)[name] = value
      return
    }
    const key = target.name === 'IndexExpr' ? String(this.#evaluate(member, scope)) : this.#text(member)
    ;(this.#evaluate(owner, scope) as Scope)[key] = value
  }

  /**
   * The grammar reads `a + f(x)` as `(a + f)(x)`, and `-a.b` as `(-a).b`. So a call, a selector or an index is handed
   * down as `suffix` to the operand that it follows.
   */
  #evaluate(node: Node, scope: Scope, suffix = (value: unknown): unknown => value): unknown {
    const [first, second, third] = partsOf(node)
    switch (node.name) {
      case 'UnaryExp':
        return this.#signed(first, this.#evaluate(second, scope, suffix))
      case 'BinaryExp': {
        const operator = OPERATORS[this.#text(second)]
        if (operator === undefined) throw new Unreadable(this.#text(second))
        return operator(
          this.#evaluate(first, scope) as bigint,
          this.#evaluate(third, scope, suffix) as bigint,
        )
      }
      case 'SelectorExpr':
        return this.#evaluate(first, scope, (owner) => suffix(this.#member(owner, second)))
      case 'IndexExpr':
        return this.#evaluate(first, scope, (slice) =>
          suffix((slice as unknown[])[Number(this.#evaluate(second, scope))]),
        )
      case 'CallExpr':
        return this.#evaluate(first, scope, (callee) => suffix(this.#call(callee, second, scope)))
      default:
        return suffix(this.#operand(node, scope))
    }
  }

  #operand(node: Node, scope: Scope): unknown {
    const [first, second, third] = partsOf(node)
    const text = this.#text(node)
    switch (node.name) {
      case 'String':
        return text.startsWith('`') ? text.slice(1, -1) : JSON.parse(text)
      case 'Number':
        return BigInt(text)
      case 'Bool':
        return text === 'true'
      case 'VariableName':
      case 'make':
        return this.#member(scope, node)
      case 'SliceType':
        return []
      case 'ParenthesizedExpr':
        return this.#evaluate(first, scope)
      case 'FunctionLiteral': {
        const names = second.getChildren('Parameter').map(({ firstChild }) => this.#text(firstChild))
        return (...values: unknown[]) =>
          this.#run(
            third,
            Object.assign(Object.create(scope), ...names.map((name, at) => ({ [name]: values[at] }))),
          )
      }
      case 'TypedLiteral':
        return this.#composite(second, scope, first)
      default:
        throw new Unreadable(node.name)
    }
  }

  #signed(operator: Node, value: unknown): unknown {
    if (operator.name === 'DerefOp') return value
    if (this.#text(operator) === '-') return -(value as bigint)
    throw new Unreadable(this.#text(operator))
  }

  #member(owner: unknown, name: Node): unknown {
    const key = this.#text(name)
    if (!(key in Object(owner))) throw new Unreadable(key)
    const value = (owner as Scope)[key]
    return typeof value === 'function' ? value.bind(owner) : value
  }

  #call(callee: unknown, list: Node, scope: Scope): unknown {
    const call = callee as (...values: unknown[]) => unknown
    const values = partsOf(list).map((part) => this.#evaluate(part, scope))
    return list.getChild('...')
      ? call(...values.slice(0, -1), ...(values.at(-1) as unknown[]))
      : call(...values)
  }

  /** `type` is absent from an element of a slice, which takes the slice's `fields` if it names none. */
  #composite(literal: Node, scope: Scope, type?: Node, fields: readonly string[] = []): unknown {
    const declared = type?.getChild('StructType')?.getChild('StructBody')?.getChildren('FieldDecl') ?? []
    const names = declared.flatMap((field) => field.getChildren('FieldName')).map((name) => this.#text(name))
    const entries = literal.getChildren('Element').map((element, at): [string | undefined, unknown] => {
      const key = element.getChild('Key')
      const value = partsOf(element).at(-1) as Node
      return [
        key ? this.#text(key).replaceAll('"', '') : fields[at],
        value.name === 'LiteralValue'
          ? this.#composite(value, scope, undefined, names)
          : this.#evaluate(value, scope),
      ]
    })
    const isSlice = entries.every(([key]) => key === undefined)
    return isSlice ? entries.map(([, value]) => value) : Object.fromEntries(entries)
  }
}
