// The Chromium on PATH. With SCREENSHOTS set to a folder, each view is saved there, wide and narrow.
const assert = require('node:assert/strict')
const path = require('node:path')
const { before, after } = require('node:test')
const { chromium } = require('playwright-core')
const { chromiumPath } = require('../support/browsers')
const { sleep } = require('../support/server')

const WIDE = { width: 1100, height: 640 }

/** Returns a function that opens a window with storage of its own. A script's error in any of them fails the file. */
function browserForFile() {
  let browser
  const errors = []
  before(async () => {
    browser = await chromium.launch({ executablePath: chromiumPath() })
  })
  after(async () => {
    await browser?.close()
    assert.deepEqual(errors, [])
  })
  return async (url) => {
    const page = await (await browser.newContext({ viewport: WIDE })).newPage()
    page.on('pageerror', (error) => errors.push(error.message))
    page.on('console', (message) => /Content Security Policy|\[Sync\]/.test(message.text()) && message.type() === 'error' && errors.push(message.text()))
    await page.goto(url)
    return page
  }
}

/** Checks that the view fits a phone. */
async function look(page, name) {
  for (const [size, viewport] of Object.entries({ narrow: { width: 360, height: 640 }, wide: WIDE })) {
    await page.setViewportSize(viewport)
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), viewport.width, `${name} is too wide`)
    if (process.env.SCREENSHOTS) await page.screenshot({ path: path.join(process.env.SCREENSHOTS, `${name}-${size}.png`), fullPage: true })
  }
}

/** Waits until read() gives the expected value. */
async function becomes(read, expected) {
  for (let tries = 0; tries < 300 && JSON.stringify(await read()) !== JSON.stringify(expected); tries++) await sleep(100)
  assert.deepEqual(await read(), expected)
}

const HTML = '<img src=x onerror="throw new Error(`ran`)"><b>bold</b>'

module.exports = { HTML, becomes, browserForFile, look }
