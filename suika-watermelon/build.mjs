// Builds dist/: the types, CommonJS, and ES modules.
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import { createRequire } from 'node:module'
import { build } from 'esbuild'

fs.rmSync('dist', { recursive: true, force: true })
execFileSync(process.execPath, [createRequire(import.meta.url).resolve('typescript/bin/tsc')], { stdio: 'inherit' })

// The worker goes into the package as text, with SQLite inside it. Bundlers agree on no way to refer to a dependency's worker or its WebAssembly.
const { outputFiles: [worker] } = await build({
  entryPoints: ['src/web/worker/main.ts'], bundle: true, minify: true, write: false, target: 'es2022', legalComments: 'inline',
  loader: { '.wasm': 'base64' }, define: { 'import.meta.url': 'self.location.href' },
})

/** @type {import('esbuild').Plugin} */
const workerText = {
  name: 'worker-text',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^worker-text$/ }, () => ({ path: 'sqlite-worker', namespace: 'text' }))
    onLoad({ filter: /./, namespace: 'text' }, () => ({ contents: worker.text, loader: 'text' }))
  },
}

/** @type {import('esbuild').BuildOptions} */
const library = { bundle: true, packages: 'external', target: 'es2019', supported: { 'dynamic-import': true } }
const entries = { index: 'src/index.ts', react: 'src/react.ts' }
await build({ ...library, entryPoints: entries, outdir: 'dist', platform: 'node' })
await build({
  ...library, entryPoints: { ...entries, web: 'src/web/index.ts' }, outdir: 'dist/esm', outExtension: { '.js': '.mjs' }, format: 'esm', splitting: true, plugins: [workerText],
})
for (const [name, types] of Object.entries({ index: 'index', react: 'react', web: 'web/index' })) fs.writeFileSync(`dist/esm/${name}.d.mts`, `export * from '../${types}.js'\n`)
