import { defineLoader } from 'graphql-sluice';

/** A loader of `{ id, name }` rows, with `batches`: the keys of each fetch. */
export function recordingLoader(name, { rows = undefined, ...options } = {}) {
  const batches = [];
  const loader = defineLoader({
    name,
    ...(options.groupBy ? {} : { key: (row) => row.id }),
    async fetch(keys, fetchOptions) {
      batches.push([...keys]);
      return rows ? rows(keys, fetchOptions) : keys.map((id) => ({ id, name: `${name} ${id}` }));
    },
    ...options,
  });
  return { ...loader, batches };
}
