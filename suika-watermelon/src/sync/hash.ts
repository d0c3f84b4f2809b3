/** 53 bits from two multiplicative hashes. Nobody gains from a collision, so chance is the only enemy. Stored holds have these. */
export function hash(value: unknown): number {
  const text = JSON.stringify(value ?? null)
  let [high, low] = [0x811c9dc5, text.length]
  for (let i = 0; i < text.length; i++) {
    high = Math.imul(high ^ text.charCodeAt(i), 0x01000193)
    low = Math.imul((low << 5 | low >>> 27) ^ text.charCodeAt(i), 0x9e3779b1)
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0)
}
