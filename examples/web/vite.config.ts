import fs from 'node:fs'
import { defineConfig } from 'vite'

export default defineConfig({
  plugins: [{
    name: 'service-worker',
    // The names of a build's files change with their contents, and so the browser installs each new build.
    generateBundle(_, bundle) {
      const script = fs.readFileSync(new URL('service-worker.js', import.meta.url), 'utf8')
      const files = Object.keys(bundle).filter((name) => name.startsWith('assets/'))
      this.emitFile({ type: 'asset', fileName: 'service-worker.js', source: `self.FILES = ${JSON.stringify(files)};\n${script}` })
    },
  }],
})
