import { StrictMode } from 'react'
import { createRoot } from 'react-dom/client'
import { App } from './App'
import { SessionContext, openSession } from './session'

const root = createRoot(document.getElementById('root')!)

// A tab keeps its user when a link is pasted into it.
const user = new URLSearchParams(location.search).get('user') || sessionStorage.getItem('user') || 'alice'
sessionStorage.setItem('user', user)

openSession(user).then(
  (session) => root.render(<StrictMode><SessionContext value={session}><App /></SessionContext></StrictMode>),
  (error: Error) => root.render(<section role="alert">The app cannot start: {error.message}</section>))

if (import.meta.env.PROD) void navigator.serviceWorker?.register('/service-worker.js')
