type Listener = () => void;

class Listeners extends Set<Listener> {
  handleEvent(): void {
    for (const listener of this) listener();
  }
}

const shared = new WeakMap<AbortSignal, Listeners>();

/**
 * Listens to a host's signal, and gives a function that stops it. Many operations may have the same
 * signal, as in a batched request, so they share one listener: Node warns from the eleventh on.
 */
export function onAbort(signal: AbortSignal, listener: Listener): () => void {
  const listeners = shared.get(signal) ?? new Listeners();
  if (listeners.size === 0) {
    shared.set(signal, listeners);
    signal.addEventListener('abort', listeners);
  }
  listeners.add(listener);
  return () => {
    if (!listeners.delete(listener) || listeners.size > 0) return;
    shared.delete(signal);
    signal.removeEventListener('abort', listeners);
  };
}
