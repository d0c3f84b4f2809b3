import { useLayoutEffect, useRef, useState } from 'react'
import type { Model } from '@nozbe/watermelondb'
import { remove } from './session'

export function Adder({ label, button, add }: { label: string, button: string, add: (text: string) => void }) {
  return (
    <form action={(fields) => void add((fields.get('text') as string).trim())}>
      <input type="text" name="text" required pattern=".*\S.*" autoComplete="off" aria-label={label} placeholder={label} />
      <button>{button}</button>
    </form>
  )
}

export const Remove = ({ label, record }: { label: string, record: Model }) => <button className="remove" aria-label={label} onClick={() => remove(record)}>✕</button>

/** It is as tall as its text. Each key is saved, so a reload loses none, and is shown as a draft until then. */
export function Title({ text, isLocked, save }: { text: string, isLocked: boolean, save: (text: string) => void }) {
  const field = useRef<HTMLTextAreaElement>(null), [draft, setDraft] = useState<string | null>(null), shown = draft ?? text
  if (draft === text) setDraft(null)
  useLayoutEffect(() => {
    const element = field.current!
    const fit = () => {
      element.style.height = '0'
      element.style.height = `${element.scrollHeight + element.offsetHeight - element.clientHeight}px`
    }
    const observer = new ResizeObserver(() => requestAnimationFrame(fit))
    observer.observe(element)
    fit()
    return () => observer.disconnect()
  }, [shown])
  return (
    <textarea
      ref={field} rows={1} aria-label="Title" value={shown} readOnly={isLocked}
      onChange={({ target: { value } }) => [setDraft(value), save(value)]}
      onBlur={() => setDraft(null)}
      onKeyDown={(event) => {
        if (event.key !== 'Enter' || event.nativeEvent.isComposing) return
        event.preventDefault()
        event.currentTarget.blur()
      }}
    />
  )
}
