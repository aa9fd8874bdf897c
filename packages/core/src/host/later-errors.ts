// Plugins that mask or log errors look only at a payload's own `errors`, and those of deferred and
// streamed parts are further in. So they are lifted up there for the plugins, and then taken back.
import { GraphQLError, visit, type DocumentNode, type ExecutionArgs } from 'graphql';
import type { Payload } from '../scope/bounds.ts';

function laterErrorsOf({ incremental, completed }: Payload): GraphQLError[] {
  return [...(incremental ?? []), ...(completed ?? [])].flatMap(({ errors }) => errors ?? []);
}

export function liftErrors(payload: Payload): Payload {
  const later = (payload.incremental ?? payload.completed) ? laterErrorsOf(payload) : [];
  return later.length === 0
    ? payload
    : { ...payload, errors: [...(payload.errors ?? []), ...later] };
}

/** Puts what the plugins have made of each error in its place. One that they dropped is masked. */
export function takeBackErrors(payload: Payload): Payload {
  const count = (payload.incremental ?? payload.completed) ? laterErrorsOf(payload).length : 0;
  if (count === 0) return payload;
  const { errors: all = [], ...taken } = payload as {
    -readonly [Key in keyof Payload]: Payload[Key];
  };
  const own = all.slice(0, Math.max(0, all.length - count));
  let next = own.length;
  const replace = ({ path }: GraphQLError): GraphQLError =>
    all[next++] ?? new GraphQLError('Unexpected error.', { path });
  for (const name of ['incremental', 'completed'] as const) {
    const parts = payload[name]?.map((part) =>
      part.errors ? { ...part, errors: part.errors.map(replace) } : part,
    );
    if (parts) taken[name] = parts;
  }
  return own.length > 0 ? { ...taken, errors: own } : taken;
}

const known = new WeakMap<DocumentNode, boolean>();

export function hasLaterParts({ document }: ExecutionArgs): boolean {
  if (!document?.definitions) return false;
  if (!known.has(document)) {
    const names = new Set<string>();
    visit(document, { Directive: ({ name }) => void names.add(name.value) });
    known.set(document, names.has('defer') || names.has('stream'));
  }
  return known.get(document)!;
}
