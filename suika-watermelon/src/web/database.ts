// WatermelonDB's database for one of several tabs. Its writers take turns with the others', and its models follow their writes.
import { Database } from '@nozbe/watermelondb'
import type { Collection, Model } from '@nozbe/watermelondb'
import type { ReaderInterface, WriterInterface } from '@nozbe/watermelondb/Database/WorkQueue'
import { sanitizedRaw } from '@nozbe/watermelondb/RawRecord/index.js'
import { setTabs } from '../database/tabs'
import { SUBSCRIBER, idsByTable } from '../database/watermelon'
import { SyncError, errorOf } from '../errors'
import type { Adapter } from './adapter'
import { FROZEN, LOGGED_OUT } from './messages'
import type { Records } from './messages'
import type { Tab } from './tab'
import type { Turn } from './turns'

type ChangeSet = { record: Model, type: 'created' | 'updated' | 'destroyed' }[]

/** What WatermelonDB's types leave out. */
interface Internals {
  readonly _workQueue: { readonly _subActionIncoming: boolean }
  _notify(changes: readonly (readonly [string, ChangeSet])[]): void
}

const internals = (database: Database): Internals => database as unknown as Internals
const modelsOf = (collection: Collection<Model>): Map<string, Model> => (collection._cache as unknown as { map: Map<string, Model> }).map

/** An observer of a simple query never runs it again, so it needs a model for each record that may join it. */
const needsNewModels = ({ _subscribers, changes }: Collection<Model>): boolean => changes.observed || _subscribers.some(([, who]) => who !== SUBSCRIBER)

export class SharedDatabase extends Database {
  /** Of the reader or writer that is running. */
  private turn: Turn | undefined
  /** They may differ from what is stored: WatermelonDB changes a model first, and leaves it so if the write fails. */
  private readonly doubtful: Model[] = []
  /** For new models and those that a reset has met, how many resets came before them. */
  private readonly resetsBefore = new WeakMap<Model, number>()
  /** Another tab has changed or deleted their records, and an update that they had prepared is gone. */
  private readonly overtaken = new WeakSet<Model>()

  constructor(private readonly sqlite: Adapter, modelClasses: (typeof Model)[], private readonly tab: Tab) {
    super({ adapter: sqlite, modelClasses })
    setTabs(this, tab)
    tab.cache = { emptied: () => this.emptied(), changed: (records) => this.follow(records) }
    sqlite.beforeWrite = () => { if (this.turn?.ended.aborted) throw errorOf(FROZEN) }
    for (const collection of this.everyCollection) {
      const [built, fromRaw] = [collection.prepareCreate.bind(collection), collection.prepareCreateFromDirtyRaw.bind(collection)]
      collection.prepareCreate = (build) => this.dated(built(build))
      collection.prepareCreateFromDirtyRaw = (raw) => this.dated(fromRaw(raw))
    }
  }

  private get everyCollection(): Collection<Model>[] {
    return Object.values(this.collections.map) as Collection<Model>[]
  }

  private dated(model: Model): Model {
    this.resetsBefore.set(model, this._resetCount)
    return model
  }

  override write<T>(work: (writer: WriterInterface) => Promise<T>, description?: string): Promise<T> {
    return super.write(this.inTurn(work), description)
  }

  override read<T>(work: (reader: ReaderInterface) => Promise<T>, description?: string): Promise<T> {
    return super.read(this.inTurn(work), description)
  }

  private inTurn<A, T>(work: (action: A) => Promise<T>): (action: A) => Promise<T> {
    // One that is called through callWriter has its caller's turn.
    if (internals(this)._workQueue._subActionIncoming) return work
    const resets = this._resetCount
    return (action) => this.tab.inTurn('write', async (turn) => {
      if (resets !== this._resetCount) throw errorOf(LOGGED_OUT)
      this.turn = turn
      try {
        return await work(action)
      } finally {
        this.turn = undefined
        if (this.doubtful.length > 0) await this.tab.link.ask({ kind: 'reread', ids: Object.fromEntries(idsByTable(this.doubtful.splice(0))) }).catch(() => {})
      }
    })
  }

  override async batch(...given: unknown[]): Promise<void> {
    const models = given.flat().filter(Boolean) as Model[]
    let isSure = false
    try {
      for (const model of models) {
        if ((this.resetsBefore.get(model) ?? this._resetCount) !== this._resetCount) throw errorOf(LOGGED_OUT)
        if (this.overtaken.has(model) && (model._preparedState === null || (model._preparedState === 'update' && model._raw._status === 'deleted'))) {
          throw new SyncError('interrupted', `another tab has changed or deleted ${model.table}/${model.id}; find it and prepare it within database.write`)
        }
      }
      await super.batch(...given as Model[])
      isSure = !this.turn?.ended.aborted
    } finally {
      for (const model of isSure ? [] : models) {
        if (model._preparedState !== 'create') model._preparedState = null
        this.doubtful.push(model)
      }
    }
  }

  /** Unlike WatermelonDB's own, it keeps the observers, and tells them. */
  override async unsafeResetDatabase(): Promise<void> {
    this._ensureInWriter('Database.unsafeResetDatabase()')
    await this.adapter.unsafeResetDatabase()
    this.emptied()
  }

  private emptied(): void {
    for (const collection of this.everyCollection) modelsOf(collection).forEach((model) => this.dated(model))
    this._resetCount++
    this.follow(Object.fromEntries(Object.keys(this.collections.map).map((table) => [table, { rows: [] }])))
  }

  private follow(records: Records): void {
    const changes = this.everyCollection.flatMap((collection) => {
      const stored = records[collection.table]
      return stored ? [[collection.table, this.update(collection, stored)] as const] : []
    })
    try {
      internals(this)._notify(changes)
    } catch (error) {
      console.error('An observer failed', error)
    }
  }

  private update(collection: Collection<Model>, { ids, rows }: Records[string]): ChangeSet {
    const [models, cached, needsNew] = [modelsOf(collection), this.sqlite.cachedIn(collection.table), needsNewModels(collection)]
    const live = new Map(rows.filter(({ _status }) => _status !== 'deleted').map((row) => [String(row.id), row])), changes: ChangeSet = []
    for (const id of new Set(ids ?? [...models.keys(), ...live.keys()])) {
      const [model, row] = [models.get(id), live.get(id)]
      if (model?._preparedState === 'update') model._preparedState = null
      if (model) this.overtaken.add(model)
      if (model && row) {
        model._raw = sanitizedRaw(row, collection.schema)
        changes.push({ record: model, type: 'updated' })
      } else if (model) {
        model._raw._status = 'deleted'
        cached.delete(id)
        changes.push({ record: model, type: 'destroyed' })
      } else if (row && needsNew) {
        cached.add(id)
        changes.push({ record: new (collection.modelClass as unknown as typeof Model)(collection, sanitizedRaw(row, collection.schema)), type: 'created' })
      }
    }
    collection._applyChangesToCache(changes)
    return changes
  }
}
