import {
  assertOption,
  callSafely,
  is,
  selfMsOf,
  type ErrorListener,
  type FieldCall,
  type FieldHandler,
  type FieldSite,
} from '@sluice/core';
import type { GraphQLSchema } from 'graphql';
import { directivesOf } from './directives.ts';
import type { FieldHooks, FieldOutcome, InstrumentationOptions, SchemaField } from './hooks.ts';

type Ask = NonNullable<InstrumentationOptions['field']>;

interface Answer {
  readonly definition: unknown;
  readonly handler: FieldHandler | undefined;
}

/** Asks the user about each field once, however often its schema is cloned. */
export function askOnce(
  ask: Ask,
  onError: ErrorListener | undefined,
): (site: FieldSite, schema: GraphQLSchema) => FieldHandler | undefined {
  // A clone of a field is a new object, but it keeps the original's `extensions` object.
  const answers = new WeakMap<object, Map<string, Answer>>();
  return (site, schema) => {
    const { extensions, astNode } = site.field;
    let byCoordinate = answers.get(extensions);
    if (byCoordinate === undefined) answers.set(extensions, (byCoordinate = new Map()));
    let answer = byCoordinate.get(site.coordinate);
    if (answer === undefined || answer.definition !== astNode) {
      const hooks = ask(describe(site, schema));
      answer = {
        definition: astNode,
        handler: hooks ? toHandler(site, hooks, onError) : undefined,
      };
      byCoordinate.set(site.coordinate, answer);
    }
    return answer.handler;
  };
}

function describe({ type, field, coordinate }: FieldSite, schema: GraphQLSchema): SchemaField {
  const inherited = type.getInterfaces().flatMap((parent) => parent.getFields()[field.name] ?? []);
  const merge = <Merged>(read: (declared: typeof field) => object): Merged =>
    Object.assign(Object.create(null), ...[...inherited, field].map(read));
  return {
    schema,
    type,
    field,
    coordinate,
    get directives() {
      return merge<SchemaField['directives']>((declared) => directivesOf(declared, schema));
    },
    get extensions() {
      return merge<SchemaField['extensions']>((declared) => declared.extensions);
    },
  };
}

function toHandler(
  { coordinate }: FieldSite,
  hooks: FieldHooks,
  onError: ErrorListener | undefined,
): FieldHandler | undefined {
  const owner = `useInstrumentation's field hook for ${coordinate}`;
  if (typeof hooks !== 'object' || hooks instanceof Promise) {
    throw new TypeError(`${owner} must return nothing or { around, after }, and not be async.`);
  }
  if (hooks.around) assertOption(owner, 'around', hooks.around, is.function);
  if (hooks.after) assertOption(owner, 'after', hooks.after, is.function);
  const around = hooks.around?.bind(hooks);
  const after = hooks.after?.bind(hooks);
  if (!around && !after) return undefined;
  return {
    around: around && ((call, next) => around(call.view, next)),
    after: after && ((call) => void callSafely(onError, after, call.view, outcomeOf(call))),
  };
}

function outcomeOf(call: FieldCall): FieldOutcome {
  const { failed, outcome, waitMs } = call;
  return {
    value: failed ? undefined : outcome,
    error: failed ? outcome : undefined,
    durationMs: call.endedAt - call.startedAt,
    selfMs: selfMsOf(call),
    waitMs,
  };
}
