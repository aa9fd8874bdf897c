import { range, turn } from './async.ts';

/** Runs `work`, lets what it left behind finish, and gives its result with the unhandled rejections. */
export async function catchingRejections(work, turns = 12) {
  const listeners = process.rawListeners('unhandledRejection');
  const rejections = [];
  process.removeAllListeners('unhandledRejection');
  process.on('unhandledRejection', (reason) => rejections.push(reason));
  try {
    const result = await work();
    for (const _ of range(turns)) await turn();
    return { result, rejections };
  } finally {
    process.removeAllListeners('unhandledRejection');
    for (const listener of listeners) process.on('unhandledRejection', listener);
  }
}
