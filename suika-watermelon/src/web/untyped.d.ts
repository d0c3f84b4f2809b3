/** build.mjs makes it from worker/main.ts. */
declare module 'worker-text' {
  const text: string
  export default text
}

declare module '*.wasm' {
  const base64: string
  export default base64
}

declare module '@nozbe/watermelondb/adapters/sqlite/encodeBatch/index.js'
declare module '@nozbe/watermelondb/adapters/sqlite/encodeQuery/index.js'

declare module '@nozbe/watermelondb/adapters/sqlite/encodeSchema/index.js' {
  export function encodeSchema(schema: import('@nozbe/watermelondb').AppSchema): string
  export function encodeMigrationSteps(steps: readonly unknown[]): string
}

declare module '@nozbe/watermelondb/adapters/common.js' {
  export function validateAdapter(adapter: object): void
  export function validateTable(table: string, schema: import('@nozbe/watermelondb').AppSchema): void
}
