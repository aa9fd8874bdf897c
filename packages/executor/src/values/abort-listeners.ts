type Listener = () => void;

const shared = new WeakMap<AbortSignal, { listeners: Set<Listener>; callAll: Listener }>();

/**
 * Listens to a host's signal, and gives a function that stops it. Many operations may have the same
 * signal, as in a batched request, so they share one listener: Node warns from the eleventh on.
 */
export function onAbort(signal: AbortSignal, listener: Listener): () => void {
  if (!shared.has(signal)) {
    const listeners = new Set<Listener>();
    shared.set(signal, { listeners, callAll: () => listeners.forEach((one) => one()) });
  }
  const { listeners, callAll } = shared.get(signal)!;
  if (listeners.size === 0) signal.addEventListener('abort', callAll);
  listeners.add(listener);
  return () => {
    if (listeners.delete(listener) && listeners.size === 0) {
      signal.removeEventListener('abort', callAll);
    }
  };
}
