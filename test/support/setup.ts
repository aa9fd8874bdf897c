// Runs before each test file. Most files share a process, so none may leave anything to the next.
import { AsyncLocalStorage } from 'node:async_hooks';
import { afterAll, afterEach, inject, vi } from 'vitest';

// Before Node 24, each storage that was ever used slows every later promise, and many tests
// have one. A disabled storage costs nothing, and its next `run` enables it again.
const { prototype } = AsyncLocalStorage;
const { _enable: enable } = prototype;
if (enable) {
  const used = new Set();
  prototype['_enable'] = function () {
    used.add(this);
    enable.call(this);
  };
  afterEach(() => {
    for (const storage of used) storage.disable();
    used.clear();
  });
  afterAll(() => void (prototype['_enable'] = enable));
}

afterAll(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
  vi.unstubAllEnvs();
  if (inject('isIsolated')) return;
  const registered = Object.keys(globalThis[Symbol.for('opentelemetry.js.api.1')] ?? {});
  const left = registered.filter((key) => key !== 'version');
  if (left.length === 0) return;
  throw new Error(
    `Disable OpenTelemetry's global ${left.join(', ')}, or add this file to ISOLATED in vitest.config.mjs.`,
  );
});
