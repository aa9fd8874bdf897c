import { performance } from 'node:perf_hooks';
import { expect, it, onTestFinished, vi } from 'vitest';

it('reads the real clock, even when it was loaded under fake timers', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  vi.resetModules();
  const { now } = await import('./clock.ts');
  expect(globalThis.performance.now()).toBe(0);
  const before = performance.now();
  expect(now()).toBeGreaterThanOrEqual(before);
});
