interface Centroid {
  mean: number
  weight: number
}

/** Dunning's merging t-digest, which estimates quantiles in bounded memory. Its buffers have InfluxDB's sizes. */
export class TDigest {
  #merged: Centroid[] = []
  #fresh: number[] = []
  #count = 0
  #min = Number.MAX_VALUE
  #max = -Number.MAX_VALUE

  constructor(readonly compression: number) {}

  add(value: number): void {
    if (Number.isNaN(value)) return
    this.#fresh.push(value)
    const size = Math.ceil(this.compression)
    if (this.#fresh.length > 8 * size || this.#merged.length > 2 * size) this.#merge()
  }

  /** NaN without values. */
  quantile(fraction: number): number {
    this.#merge()
    const centroids = this.#merged
    if (centroids.length <= 1) return centroids[0]?.mean ?? Number.NaN
    const rank = fraction * this.#count
    const [first] = centroids
    if (rank <= first.weight / 2) return this.#min + ((2 * rank) / first.weight) * (first.mean - this.#min)
    let passed = first.weight
    for (let at = 1; at < centroids.length; at++) {
      const [below, above] = [centroids[at - 1], centroids[at]]
      const middle = passed + above.weight / 2
      if (middle >= rank)
        return blend(below.mean, middle - rank, above.mean, rank - (passed - below.weight / 2))
      passed += above.weight
    }
    const last = centroids[centroids.length - 1]
    const beyond = rank - this.#count - last.weight / 2
    return blend(last.mean, beyond, this.#max, last.weight / 2 - beyond)
  }

  #merge(): void {
    if (this.#fresh.length === 0) return
    const all = [...this.#fresh.map((mean) => ({ mean, weight: 1 })), ...this.#merged]
    all.sort((a, b) => a.mean - b.mean)
    this.#count += this.#fresh.length
    this.#fresh = []
    this.#merged = []
    let passed = 0
    let limit = 0
    let open: Centroid | undefined
    for (const centroid of all) {
      if (open !== undefined && passed + centroid.weight <= limit) {
        open.weight += centroid.weight
        open.mean += (centroid.weight * (centroid.mean - open.mean)) / open.weight
      } else {
        limit = this.#count * this.#nextBoundary(passed / this.#count)
        open = centroid
        this.#merged.push(open)
      }
      passed += centroid.weight
    }
    this.#min = Math.min(this.#min, this.#merged[0].mean)
    this.#max = Math.max(this.#max, this.#merged[this.#merged.length - 1].mean)
  }

  /** The quantile one unit of the scale function further on. Units are narrowest at both ends. */
  #nextBoundary(fraction: number): number {
    const { compression } = this
    const scale = (compression * (Math.asin(2 * fraction - 1) + Math.PI / 2)) / Math.PI + 1
    return (Math.sin((Math.min(scale, compression) * Math.PI) / compression - Math.PI / 2) + 1) / 2
  }
}

/** A weighted mean, kept between its two values. The first is not the greater. */
function blend(low: number, lowWeight: number, high: number, highWeight: number): number {
  return Math.max(low, Math.min((low * lowWeight + high * highWeight) / (lowWeight + highWeight), high))
}
