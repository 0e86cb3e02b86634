import { readFile, rename, writeFile } from 'node:fs/promises'
import { messageOf } from '../../model/errors.js'

/**
 * A file that holds, for each measurement, the time before which everything is in the store. A time is recorded
 * only after the store has acknowledged its slice, and copying a slice twice is harmless, so any kill is safe.
 */
export class Checkpoints {
  private constructor(
    private readonly file: string,
    private readonly times: Map<string, bigint>,
  ) {}

  static async open(file: string): Promise<Checkpoints> {
    try {
      const { copiedBefore } = JSON.parse(await readFile(file, 'utf8'))
      return new Checkpoints(
        file,
        new Map(Object.entries<string>(copiedBefore).map(([key, time]) => [key, BigInt(time)])),
      )
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return new Checkpoints(file, new Map())
      throw new Error(
        `cannot read the progress in ${file} (${messageOf(error)}): remove it, or give another --state`,
      )
    }
  }

  get(key: string): bigint | undefined {
    return this.times.get(key)
  }

  forget(key: string): void {
    this.times.delete(key)
  }

  async set(key: string, time: bigint): Promise<void> {
    this.times.set(key, time)
    await this.save()
  }

  async save(): Promise<void> {
    const copiedBefore = Object.fromEntries(Array.from(this.times, ([key, time]) => [key, String(time)]))
    await writeFile(`${this.file}.new`, `${JSON.stringify({ copiedBefore }, null, 2)}\n`, { flush: true })
    await rename(`${this.file}.new`, this.file)
  }
}
