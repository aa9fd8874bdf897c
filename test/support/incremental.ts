import { expect } from 'vitest';
import { collect } from './async.ts';

/** The payloads of whatever an executor returned, as plain JSON taken when each was given. */
export async function payloadsOf(returned) {
  const result = await returned;
  const rest = result.subsequentResults ?? (Symbol.asyncIterator in result ? result : undefined);
  const copy = (payload) => JSON.parse(JSON.stringify(payload));
  const payloads = rest === result ? [] : [copy(result.initialResult ?? result)];
  for await (const payload of rest ?? []) payloads.push(copy(payload));
  return payloads;
}

export const finalOf = async (stream) => merge(await collect(stream));

function mergeInto(target, source) {
  for (const [key, value] of Object.entries(source)) {
    const isBoth = [value, target[key]].every((one) => typeof one === 'object' && one !== null);
    if (isBoth) mergeInto(target[key], value);
    else target[key] = value;
  }
}

/** What a client ends with, in either format. It fails if a part comes before its place does. */
export function merge(payloads) {
  const [{ data }] = (payloads = structuredClone(payloads));
  const at = (path) => path.reduce((value, key) => value[key], data);
  const errors = [];
  const open = new Map();
  payloads.forEach(({ pending = [], incremental = [], completed = [], ...payload }, index) => {
    expect(Boolean(payload.hasNext)).toBe(index < payloads.length - 1);
    for (const { id, path } of pending) open.set(id, path);
    for (const part of incremental) {
      const path = part.path ?? [...open.get(part.id), ...(part.subPath ?? [])];
      if (part.data) mergeInto(at(path), part.data);
      if (!part.items) continue;
      const list = at(part.path ? path.slice(0, -1) : path);
      expect(part.path?.at(-1) ?? list.length).toBe(list.length);
      list.push(...part.items);
    }
    for (const { id } of completed) expect(open.delete(id)).toBe(true);
    errors.push(...[payload, ...incremental, ...completed].flatMap((part) => part.errors ?? []));
  });
  expect([...open]).toEqual([]);
  return errors.length > 0 ? { data, errors } : { data };
}
