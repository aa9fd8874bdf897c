// Apollo calls `willResolveField` from a wrapper that it puts on every field of the schema, for
// good. That would make each property a call and hide each `loader.field`. So we keep the wrappers
// off, and call the function that Apollo leaves for them on the context.
import type { GraphQLFieldResolverParams } from '@apollo/server';
import {
  isThenable,
  stateKey,
  type Extension,
  type FieldCall,
  type FieldSite,
  type Observer,
  type OperationScope,
} from '@sluice/core';
import { getNamedType, isAbstractType, isObjectType, type GraphQLSchema } from 'graphql';
import type { Exchanges } from './exchange.ts';

type End = (error: unknown, value?: unknown) => void;
type Dispatch = (field: GraphQLFieldResolverParams<unknown, object>) => End | undefined;
type Marked = Record<symbol, unknown>;

// Apollo 4 and 5 do not export these symbols.
const IS_WRAPPED = 'apolloServerPluginsEnabled';
const DISPATCH = 'apolloServerExecutionDispatcherWillResolveField';

/** The calls under a deadline that Apollo has seen start, but not end. */
const UNFINISHED = stateKey<Map<FieldCall, End>>('apollo unfinished calls');

export class FieldHooks {
  /** The schema for Apollo, which tells it that the wrappers are already there. */
  readonly facade: GraphQLSchema;
  readonly extensions: readonly Extension[];
  private readonly schema: GraphQLSchema;
  private readonly exchanges: Exchanges;
  private wrappedKey: symbol | undefined = undefined;
  private dispatchKey: symbol | undefined = undefined;

  constructor(schema: GraphQLSchema, exchanges: Exchanges) {
    this.schema = schema;
    this.exchanges = exchanges;
    this.facade = new Proxy(schema, {
      get: (target, key) => {
        if (typeof key !== 'symbol' || key.description !== IS_WRAPPED)
          return Reflect.get(target, key);
        this.wrappedKey = key;
        return true;
      },
    });
    const around = this.around.bind(this);
    const column = (call: FieldCall): void => this.begin(call)?.(null);
    const shared = { stage: 'observe', isMandatory: true } as const;
    this.extensions = [
      {
        ...shared,
        enabled: ({ context }) => this.needOf(context) === 'rows',
        field: () => ({ around }),
        start: endAtDeadline,
      },
      {
        ...shared,
        enabled: ({ context }) => this.needOf(context) === 'columns',
        field: (site) => (showsInfoToType(site) ? { around } : { around, column }),
      },
    ];
  }

  /** Cache control takes the least of all hints, so one row can stand for those that set none. */
  private needOf(context: object): 'rows' | 'columns' | undefined {
    const exchange = this.exchanges.get(context);
    if (exchange === undefined || this.wrappedKey === undefined) return undefined;
    // Another Apollo Server has wrapped this schema, and its wrappers serve ours too.
    if (this.wrappedKey in this.schema) return undefined;
    this.dispatchKey ??= Object.getOwnPropertySymbols(context).find(
      ({ description }) => description === DISPATCH,
    );
    if (this.dispatchKey === undefined || !(this.dispatchKey in context)) return undefined;
    return exchange.seesAllPlugins && !exchange.hasOtherFieldHooks ? 'columns' : 'rows';
  }

  private begin({ scope, source, args, context, info }: FieldCall): End | undefined {
    const dispatch = (scope.operation.context as Marked)[this.dispatchKey!] as Dispatch;
    return dispatch({ source, args, contextValue: context as object, info });
  }

  private around(call: FieldCall, next: () => unknown): unknown {
    const end = this.begin(call);
    if (end === undefined) return next();
    let value: unknown;
    try {
      value = next();
    } catch (error) {
      end(error);
      throw error;
    }
    const unfinished = call.scope.deadline && call.scope.get(UNFINISHED);
    endOnArrival(value, unfinished && isPending(value) ? endOnce(call, end, unfinished) : end);
    return value;
  }
}

/** GraphOS leaves a field that never ends out of its statistics, and with it the timeout. */
function endAtDeadline(scope: OperationScope): Observer {
  const unfinished = new Map<FieldCall, End>();
  scope.set(UNFINISHED, unfinished);
  return {
    end() {
      if (!scope.deadline?.hasExpired) return;
      for (const [call, end] of unfinished) end(call.failed ? call.outcome : scope.signal.reason);
      unfinished.clear();
    },
  };
}

function endOnce(call: FieldCall, end: End, unfinished: Map<FieldCall, End>): End {
  unfinished.set(call, end);
  return (error, value) => {
    if (unfinished.delete(call)) end(error, value);
  };
}

function isPending(value: unknown): boolean {
  return isThenable(value) || (Array.isArray(value) && value.some(isThenable));
}

/** `resolveType` and `isTypeOf` get the field's `info`, and may read its `cacheControl`. */
function showsInfoToType({ field }: FieldSite): boolean {
  const type = getNamedType(field.type);
  return isAbstractType(type) || (isObjectType(type) && Boolean(type.isTypeOf));
}

/** For Apollo a field ends when its value and the items of that are there. */
function endOnArrival(value: unknown, end: End): void {
  if (isThenable(value)) value.then((arrived) => endOnArrival(arrived, end), end);
  else if (!isPending(value)) end(null, value);
  else Promise.all(value as unknown[]).then((items) => end(null, items), end);
}
