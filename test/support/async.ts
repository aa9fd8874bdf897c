export { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';

/** A promise that the test opens. */
export function gate() {
  let open;
  let fail;
  const opened = new Promise((resolve, reject) => ([open, fail] = [resolve, reject]));
  return { opened, open, fail };
}

export const never = () => new Promise(() => {});

export async function collect(stream) {
  const payloads = [];
  for await (const payload of await stream) payloads.push(payload);
  return payloads;
}

export const range = (length, from = 1) => Array.from({ length }, (_, index) => from + index);
