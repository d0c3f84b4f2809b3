const LENGTH = 24

/** Lower-case letters and digits. React Native has no `crypto`. */
export function randomId(): string {
  const numbers = typeof crypto === 'object' ? [...crypto.getRandomValues(new Uint32Array(LENGTH))] : Array.from({ length: LENGTH }, () => Math.floor(Math.random() * 36))
  return numbers.map((number) => (number % 36).toString(36)).join('')
}
