// SQL as an operator or the app's own backend would run it.
const { Client } = require('pg')

const AS_TEXT = { getTypeParser: () => (text) => text }

async function connect(url) {
  const client = new Client(url)
  client.on('error', () => {})
  await client.connect()
  return client
}

/** The last statement's rows, as lines with | between the values. */
async function rows(client, statements) {
  const results = await client.query({ text: statements, rowMode: 'array', types: AS_TEXT })
  return [results].flat().at(-1).rows.map((row) => row.join('|')).join('\n')
}

/** Runs statements in one transaction. */
async function psql(url, statements) {
  const client = await connect(url)
  return rows(client, statements).finally(() => client.end())
}

/** Runs statements in a transaction that stays open, and resolves to the function that runs any more and commits it. */
async function begin(url, statements) {
  const client = await connect(url)
  await client.query(`begin; ${statements}`)
  return (more = '') => client.query(`${more}; commit`).finally(() => client.end())
}

module.exports = { psql, begin, connect, rows }
