import { useEffect, useState } from 'react'
import type { Model } from '@nozbe/watermelondb'
import { useSyncStatus } from 'suika-watermelon/react'
import { orTell, useSession } from './session'

interface Place { record: Model, column: string }

/** A photo whose bytes have not arrived is tried again after each sync, and its upload causes one. */
export function Photo({ record: { table, id }, column, alt }: Place & { alt: string }) {
  const { sync } = useSession(), { lastSyncedAt } = useSyncStatus(sync), [url, setUrl] = useState<string | null>(null)
  useEffect(() => {
    if (!url) sync.files.open({ table, id, column }).then(setUrl, () => {})
  }, [sync, table, id, column, url, lastSyncedAt])
  return url ? <img src={url} alt={alt} /> : <small>Photo on its way</small>
}

export function Attach({ record: { table, id }, column, label }: Place & { label: string }) {
  const { sync } = useSession(), attach = (file?: File) => file && orTell(sync.files.attach({ table, id, column }, file))
  return <label className="attach">{label}<input type="file" accept="image/*" onChange={(event) => attach(event.target.files?.[0])} /></label>
}
