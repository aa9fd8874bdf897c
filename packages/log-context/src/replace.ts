import type { Method } from './callbacks.ts';

/** Wraps a method on this object alone, if it has one of that name. */
export function replace(driver: object, name: string, wrap: (method: Method) => Method): void {
  const method: unknown = Reflect.get(driver, name);
  if (typeof method !== 'function') return;
  Object.defineProperty(driver, name, {
    value: wrap(method as Method),
    writable: true,
    configurable: true,
  });
}
