// The live charts.
import { get } from './api.js'
import { element, heading } from './dom.js'

/** @typedef {{time: number, pulls: number, pushes: number, conflicts: number, meanMs: number}} Step */

const SVG = 'http://www.w3.org/2000/svg'
const format = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 3 }).format

/** @type {(tag: string, attributes: Record<string, string | number>) => SVGElement} */
function shape(tag, attributes) {
  const made = document.createElementNS(SVG, tag)
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value))
  return made
}

/** @type {(chart: {title: string, figure: string, values: number[], unit: string, bad?: boolean}) => HTMLElement} */
function chart({ title, figure, values, unit, bad }) {
  const top = Math.max(...values)
  const scale = top === 0 ? 'nothing yet' : `peak ${format(top)}${unit}`
  const bars = shape('svg', { viewBox: `0 0 ${values.length} 1`, preserveAspectRatio: 'none', role: 'img', 'aria-label': `${title}: ${scale}` })
  values.forEach((value, i) => {
    if (value > 0) bars.append(shape('rect', { x: i + 0.1, width: 0.8, y: 1 - value / top, height: value / top }))
  })
  return element('figure', bad ? { class: 'bad' } : {},
    element('figcaption', {}, element('span', {}, title), element('strong', {}, figure)),
    element('div', { class: 'axis' }, scale),
    bars,
    element('div', { class: 'axis' }, element('span', {}, '5 min ago'), element('span', {}, 'now')))
}

export async function traffic() {
  /** @type {{stepMs: number, steps: Step[]}} */
  const { stepMs, steps } = await get('activity')
  /** @param {(step: Step) => number} value */
  const total = (value) => steps.reduce((sum, step) => sum + value(step), 0)
  /** @type {(title: string, key: keyof Step) => HTMLElement} */
  const rate = (title, key) => chart({
    title, figure: total((step) => step[key]).toLocaleString(), values: steps.map((step) => step[key] * 1000 / stepMs), unit: '/s', bad: key === 'conflicts',
  })
  const requests = total((step) => step.pulls + step.pushes)
  const mean = requests === 0 ? '–' : `${format(total((step) => step.meanMs * (step.pulls + step.pushes)) / requests)} ms`
  return [
    ...heading('Traffic', 'This node, over the last five minutes.'),
    element('div', { class: 'grid' },
      rate('Pulls', 'pulls'), rate('Pushes', 'pushes'), rate('Changes in conflict', 'conflicts'),
      chart({ title: 'Mean latency', figure: mean, values: steps.map((step) => step.meanMs), unit: ' ms' })),
  ]
}
