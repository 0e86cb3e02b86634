import { getSystemErrorMap } from 'node:util'

/** For a `catch`. Words the system's refusal by the name that the user gave, and throws any other error as it is. */
export function failToUse(verb: 'read' | 'write', file: string): (error: unknown) => never {
  return (error) => {
    const { errno, syscall } = error as NodeJS.ErrnoException
    const [, reason] = (syscall && errno && getSystemErrorMap().get(errno)) || []
    throw reason ? new Error(`cannot ${verb} ${file}: ${reason}`) : error
  }
}
