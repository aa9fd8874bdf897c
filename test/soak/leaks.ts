import { createHook } from 'node:async_hooks';

/** Whether the first caller outside Node and this file is one of our packages. */
function isOurs() {
  const frames = new Error().stack.split('\n').slice(1);
  return frames.find((frame) => !/node:|leaks\.ts/.test(frame))?.includes('/packages/') ?? false;
}

/** Unlike `process.getActiveResourcesInfo`, it also sees a timer that was unref'd. */
export function countTimers() {
  const count = { made: 0, live: new Set() };
  createHook({
    init(id, type) {
      if (type !== 'Timeout' || !isOurs()) return;
      count.made++;
      count.live.add(id);
    },
    destroy: (id) => void count.live.delete(id),
  }).enable();
  return count;
}

/** Listeners are counted as they come and go, since their signals are gone by the end. */
export function countListeners() {
  const count = { made: 0, live: new Set() };
  const { addEventListener, removeEventListener } = EventTarget.prototype;
  Object.assign(EventTarget.prototype, {
    addEventListener(type, listener, options) {
      if (isOurs()) {
        count.made++;
        count.live.add(listener);
      }
      addEventListener.call(this, type, listener, options);
    },
    removeEventListener(type, listener, options) {
      count.live.delete(listener);
      removeEventListener.call(this, type, listener, options);
    },
  });
  return count;
}
