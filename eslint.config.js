const js = require('@eslint/js')
const globals = require('globals')
const ts = require('typescript-eslint')

const TYPED = ['suika-watermelon/**/*.ts', 'examples/web/**/*.{ts,tsx}']

module.exports = [
  { ignores: ['**/target/', '**/dist/'] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { eqeqeq: 'error', 'no-var': 'error', 'prefer-const': 'error', 'no-unused-vars': ['error', { ignoreRestSiblings: true }] },
  },
  { files: ['**/console/*.js', 'acceptance/{browser,web}/**/*.js', 'bench/web.js'], languageOptions: { globals: globals.browser } },
  { files: ['examples/web/service-worker.js'], languageOptions: { globals: globals.serviceworker } },
  ...ts.configs.recommendedTypeChecked.map((config) => ({ ...config, files: TYPED })),
  { files: TYPED, languageOptions: { parserOptions: { projectService: true } } },
  ...ts.configs.recommended.map((config) => ({ ...config, files: ['acceptance/**/*.ts'] })),
]
