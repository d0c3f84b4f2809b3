// The browsers on the PATH.
const fs = require('node:fs')
const path = require('node:path')

function browserPath(...names) {
  const file = process.env.PATH.split(path.delimiter).flatMap((folder) => names.map((name) => path.join(folder, name))).find(fs.existsSync)
  if (!file) throw new Error(`there is no ${names[0]} on the PATH`)
  return file
}

module.exports = { chromiumPath: () => browserPath('chromium', 'chromium-browser', 'google-chrome'), firefoxPath: () => browserPath('firefox', 'firefox-esr') }
