import { callSafely, ignore, type ErrorListener, type FieldSite, type Path } from '@sluice/core';
import { defaultFieldResolver } from 'graphql';
import type { FieldChoice } from './options.ts';

export interface FieldSelection {
  /** Whether it may hold a property that is simply read. */
  readonly reachesPlainFields: boolean;
  has(site: FieldSite, path: Path): boolean;
}

const RESOLVERS: FieldSelection = {
  reachesPlainFields: false,
  has: ({ resolve }, path) =>
    // A root field's resolver may be a function of the `rootValue`.
    resolve === undefined ? path.prev === undefined : resolve !== defaultFieldResolver,
};

export function selectFields(
  choice: FieldChoice,
  onError: ErrorListener | undefined,
): FieldSelection | undefined {
  if (choice === 'none') return undefined;
  if (choice === 'resolvers') return RESOLVERS;
  if (choice === 'all') return { reachesPlainFields: true, has: () => true };
  const answers = new WeakMap<FieldSite, boolean>();
  const ask = ({ type, field, coordinate }: FieldSite): boolean => {
    const answer: unknown = choice({ type, field, coordinate });
    if (!(answer instanceof Promise)) return Boolean(answer);
    answer.catch(ignore);
    throw new TypeError('useOpenTelemetry: the "fields" function must not be async.');
  };
  return {
    reachesPlainFields: true,
    has(site) {
      let answer = answers.get(site);
      if (answer === undefined)
        answers.set(site, (answer = callSafely(onError, ask, site) ?? false));
      return answer;
    },
  };
}
