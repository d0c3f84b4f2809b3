// Builds dist/: CommonJS and the types with tsc, and ES modules with esbuild.
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import { createRequire } from 'node:module'
import { build } from 'esbuild'

fs.rmSync('dist', { recursive: true, force: true })
execFileSync(process.execPath, [createRequire(import.meta.url).resolve('typescript/bin/tsc')], { stdio: 'inherit' })
// `/web` is an ES module alone.
for (const file of fs.readdirSync('dist/web', { recursive: true })) if (String(file).endsWith('.js')) fs.rmSync(`dist/web/${String(file)}`)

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

const entries = Object.entries({ index: 'index', react: 'react', web: 'web/index' })
// Not below ES2020: webpack's minifier breaks some of the code that would stand in for `?.`.
await build({
  entryPoints: entries.map(([out, source]) => ({ in: `src/${source}.ts`, out })), outdir: 'dist/esm', outExtension: { '.js': '.mjs' },
  bundle: true, packages: 'external', format: 'esm', splitting: true, target: 'es2020', plugins: [workerText],
})
for (const [name, source] of entries) fs.writeFileSync(`dist/esm/${name}.d.mts`, `export * from '../${source}.js'\n`)
