/** More transfers would fill the connections that the platform allows, and a sync would wait for one. */
const MAX_AT_ONCE = 3

export class Slots {
  private running = 0
  private readonly waiting: (() => void)[] = []

  async run<T>(transfer: () => Promise<T>): Promise<T> {
    if (this.running < MAX_AT_ONCE) this.running++
    else await new Promise<void>((resolve) => this.waiting.push(resolve))
    try {
      return await transfer()
    } finally {
      const next = this.waiting.shift()
      if (next) next()
      else this.running--
    }
  }
}
