import { FluxError } from '../../errors.js'
import { Uint } from '../../values/scalars.js'
import type { Arguments } from '../arguments.js'
import { builtin, type Member, type Members } from '../define.js'

const OPERATIONS: Record<string, (a: bigint, b: bigint) => bigint> = {
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  xor: (a, b) => a ^ b,
  clear: (a, b) => a & ~b,
  not: (a) => ~a,
  lshift: (a, b) => a << shiftCount(b),
  rshift: (a, b) => a >> shiftCount(b),
}

export const bitwise: Members = Object.fromEntries(
  Object.entries(OPERATIONS).flatMap(([name, operate]): [string, Member][] => {
    const names = name === 'not' ? ['a'] : ['a', 'b']
    const signature = (type: string): string =>
      `(${names.map((each) => `${each}: ${type}`).join(', ')}) => ${type}`
    const apply = (read: (name: string) => bigint): bigint =>
      operate(read('a'), name === 'not' ? 0n : read('b'))
    const signed = (args: Arguments): bigint =>
      BigInt.asIntN(
        64,
        apply((each) => args.get(each, 'int')),
      )
    const unsigned = (args: Arguments): Uint =>
      new Uint(
        BigInt.asUintN(
          64,
          apply((each) => args.get(each, 'uint').value),
        ),
      )
    return [
      [`s${name}`, builtin(signature('int'), signed)],
      [`u${name}`, builtin(signature('uint'), unsigned)],
    ]
  }),
)

function shiftCount(count: bigint): bigint {
  if (count < 0n) throw new FluxError('negative shift amount')
  return count < 64n ? count : 64n
}
