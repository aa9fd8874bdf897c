import { AsyncResource } from 'node:async_hooks';

export type Method = (this: unknown, ...args: unknown[]) => unknown;

let handingOn = false;

/** Whether a driver is passing on a statement that is already tagged, as a pool does to its client. */
export function isHandingOn(): boolean {
  return handingOn;
}

export function callWith(
  handsOn: boolean,
  method: Method,
  self: unknown,
  args: unknown[],
): unknown {
  const before = handingOn;
  handingOn = handsOn;
  try {
    return method.apply(self, args);
  } finally {
    handingOn = before;
  }
}

/** `pg` calls back in the async context of whoever opened or released the connection. */
export function keepContext(argument: unknown): unknown {
  if (typeof argument !== 'function') return argument;
  const handsOn = handingOn;
  const resource = new AsyncResource('graphql-sluice.pg');
  return function (this: unknown, ...args: unknown[]) {
    return resource.runInAsyncScope(callWith, null, handsOn, argument as Method, this, args);
  };
}
