import {
  defaultTypeResolver,
  GraphQLError,
  type GraphQLAbstractType,
  type GraphQLLeafType,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
} from 'graphql';
import type { FieldPlan, Shape } from '../plan/plan.ts';
import { restOf } from '../values/discard.ts';
import { inspect } from '../values/inspect.ts';
import { closeUnread, isAsyncIterable, isThenable } from '../values/maybe-async.ts';
import { Position, type Key } from '../values/position.ts';
import { runtimeTypeOf, wrongType } from '../values/runtime-type.ts';
import type { Response } from './response.ts';
import { Wait } from './waits.ts';

/** The field's `info`, if a resolver has needed one. */
type Info = GraphQLResolveInfo | undefined;

/**
 * Completes the values of one field, as the specification's CompleteValue does, but stops at an
 * object: that is gathered with its like, and their fields run later.
 *
 * Each method returns what belongs in `parent[key]` for now. That is `null` for a value that is
 * still to come, and which is put there when it does.
 */
export class Completer {
  declare readonly response: Response;
  declare readonly field: FieldPlan;
  declare private serialize: ((value: unknown) => unknown) | undefined;

  constructor(response: Response, field: FieldPlan) {
    this.response = response;
    this.field = field;
    this.serialize = undefined;
  }

  /** Never throws. */
  value(shape: Shape, parent: Position, key: Key, value: unknown, info: Info): unknown {
    try {
      if (value == null) return shape.nonNull ? this.throwForNull() : null;
      if (typeof value === 'object' || typeof value === 'function') {
        if (isThenable(value)) return this.wait(shape, parent, key, value, info, undefined);
        if (value instanceof Error) throw value;
      }
      if (shape.kind === 'leaf') return this.leaf(shape, parent, key, value);
      if (shape.kind === 'list') return this.list(shape, parent, key, value, info);
      if (shape.kind === 'object') return this.ofType(shape, parent, key, value, info, shape.of);
      return this.abstract(shape, parent, key, value, info ?? this.infoAt(parent, key), shape.of);
    } catch (error) {
      if (error !== value) this.response.discard(value);
      return this.fail(shape, parent, key, error);
    }
  }

  fail(shape: Shape, parent: Position, key: Key, error: unknown): null {
    return this.response.fail(this.field, shape, parent, key, error);
  }

  /** Throws unless the list may have `count` more items. */
  admit(count: number, list: Position): void {
    const { response } = this;
    const limit = response.listLimit;
    if (limit === undefined || this.field.isIntrospection || limit.admits(count, this.field.nodes))
      return;
    const error = limit.errorFor(this.infoAt(list.parent!, list.key));
    if (error !== undefined) throw error;
    let root = list;
    while (root.parent !== undefined) root = root.parent;
    response.nullify(root);
    throw new Error('The response is too large.');
  }

  private throwForNull(): never {
    throw new Error(`Cannot return null for non-nullable field ${this.coordinate}.`);
  }

  private leaf(shape: Shape, parent: Position, key: Key, value: unknown): unknown {
    const type = shape.of as GraphQLLeafType;
    const { serializer, isYoga } = this.response.request.host;
    let serialized: unknown;
    try {
      serialized = (this.serialize ??= type[serializer]).call(type, value);
    } catch (error) {
      // The message prints the value, so Yoga makes it an error that is masked.
      throw isYoga && error instanceof GraphQLError ? new Error(error.message) : error;
    }
    if (serialized == null) {
      throw new Error(
        `Expected \`${type.name}.${serializer}(${inspect(value)})\` to return non-nullable value, returned: ${serialized}`,
      );
    }
    if (!isThenable(serialized)) return serialized;
    return this.wait(shape, parent, key, serialized, undefined, itself);
  }

  private list(shape: Shape, parent: Position, key: Key, value: unknown, info: Info): unknown {
    const { response } = this;
    const result: unknown[] = [];
    const path = typeof key === 'string' ? info?.path : undefined;
    const list = new Position(parent, key, shape.nonNull, undefined, undefined, result, path);
    if (!Array.isArray(value) && response.request.host.takesAsyncLists && isAsyncIterable(value)) {
      new ItemWait(this, shape, list, value[Symbol.asyncIterator](), info).pull();
      return result;
    }
    if (Array.isArray(value)) {
      this.admit(value.length, list);
      for (let index = 0; index < value.length; index++) {
        if (list.isNulled) response.discard(value[index]);
        else result[index] = this.value(shape.of as Shape, list, index, value[index], info);
      }
    } else {
      this.iterate(shape.of as Shape, list, value as Iterable<unknown>, info);
    }
    return list.isNulled ? null : result;
  }

  private iterate(shape: Shape, list: Position, items: Iterable<unknown>, info: Info): void {
    if (typeof items !== 'object' || typeof items[Symbol.iterator] !== 'function') {
      throw new GraphQLError(
        `Expected Iterable, but did not find one for field "${this.coordinate}".`,
      );
    }
    const iterator = items[Symbol.iterator]();
    let index = 0;
    try {
      for (const item of { [Symbol.iterator]: () => iterator }) {
        this.admit(1, list);
        list.result[index] = this.value(shape, list, index++, item, info);
        if (list.isNulled) return void this.response.discard([items, restOf(iterator)]);
      }
    } catch (error) {
      list.isNulled = this.response.hasNulls = true;
      throw error;
    }
  }

  private abstract(
    shape: Shape,
    parent: Position,
    key: Key,
    value: unknown,
    info: GraphQLResolveInfo,
    abstract: GraphQLAbstractType,
  ): unknown {
    const { context, request } = this.response;
    const resolveType = abstract.resolveType ?? request.args.typeResolver ?? defaultTypeResolver;
    const next = (name: unknown): unknown =>
      this.ofType(shape, parent, key, value, info, runtimeTypeOf(name, abstract, value, info));
    const name: unknown = resolveType(value, context, info, abstract);
    return isThenable(name) ? this.wait(shape, parent, key, name, info, next, value) : next(name);
  }

  private ofType(
    shape: Shape,
    parent: Position,
    key: Key,
    value: unknown,
    info: Info,
    type: GraphQLObjectType,
  ): unknown {
    if (type.isTypeOf == null) return this.object(shape, parent, key, value, info, type);
    return this.checked(shape, parent, key, value, info ?? this.infoAt(parent, key), type);
  }

  /** Apart from its caller, which would otherwise allocate this closure's context for every object. */
  private checked(
    shape: Shape,
    parent: Position,
    key: Key,
    value: unknown,
    info: GraphQLResolveInfo,
    type: GraphQLObjectType,
  ): unknown {
    const next = (isOfType: unknown): unknown => {
      if (!isOfType) throw wrongType(type, value, info);
      return this.object(shape, parent, key, value, info, type);
    };
    const is: unknown = type.isTypeOf!(value, this.response.context, info);
    return isThenable(is) ? this.wait(shape, parent, key, is, info, next, value) : next(is);
  }

  private object(
    { nonNull }: Shape,
    parent: Position,
    key: Key,
    source: unknown,
    info: Info,
    type: GraphQLObjectType,
  ): unknown {
    const { plan, objects } = this.response.groupFor(this.field, type);
    const result = plan.createResult();
    const path = typeof key === 'string' ? info?.path : undefined;
    objects.push(new Position(parent, key, nonNull, type.name, source, result, path));
    return result;
  }

  private wait(
    shape: Shape,
    parent: Position,
    key: Key,
    promise: PromiseLike<unknown>,
    info: Info,
    next: Next | undefined,
    held?: unknown,
  ): null {
    this.response.waits.add(new ValueWait(this, shape, parent, key, info, next, held), promise);
    return null;
  }

  /** The `info` of the field that `parent[key]` is the value of, or an item of. */
  private infoAt(parent: Position, key: Key): GraphQLResolveInfo {
    let path = parent.pathTo(key);
    while (typeof path.key === 'number') path = path.prev!;
    return this.response.info.build(this.field, path);
  }

  private get coordinate(): string {
    return `${this.field.parentType.name}.${this.field.definition.name}`;
  }
}

type Next = (value: unknown) => unknown;

const itself: Next = (value) => value;

/** A promised value, or with `next` a later step of completing the value that is `held`. */
export class ValueWait extends Wait {
  declare readonly parent: Position;
  declare private readonly completer: Completer;
  declare private readonly shape: Shape;
  declare private readonly key: Key;
  declare private readonly info: Info;
  declare private readonly next: Next | undefined;
  declare private readonly held: unknown;

  constructor(
    completer: Completer,
    shape: Shape,
    parent: Position,
    key: Key,
    info: Info,
    next: Next | undefined,
    held: unknown,
  ) {
    super();
    this.completer = completer;
    this.shape = shape;
    this.parent = parent;
    this.key = key;
    this.info = info;
    this.next = next;
    this.held = held;
  }

  override get lists(): number {
    return this.shape.kind === 'list' ? 1 : 0;
  }

  isNeeded(): boolean {
    return this.completer.response.isLive(this.parent);
  }

  resume(): void {
    const { completer, shape, parent, key, outcome, next } = this;
    if (!this.isNeeded()) {
      if (shape.kind === 'list') closeUnread(outcome);
      return void completer.response.discard([outcome, this.held]);
    }
    try {
      if (this.failed) throw outcome;
      parent.result[key] = next
        ? next(outcome)
        : completer.value(shape, parent, key, outcome, this.info);
    } catch (error) {
      completer.response.discard(this.held);
      completer.fail(shape, parent, key, error);
    }
  }
}

/** The next item of a list that is an asynchronous iterable. */
class ItemWait extends Wait {
  private readonly completer: Completer;
  private readonly shape: Shape;
  private readonly list: Position;
  private readonly iterator: AsyncIterator<unknown>;
  private readonly info: Info;
  private isClosed = false;

  constructor(
    completer: Completer,
    shape: Shape,
    list: Position,
    iterator: AsyncIterator<unknown>,
    info: Info,
  ) {
    super();
    this.completer = completer;
    this.shape = shape;
    this.list = list;
    this.iterator = iterator;
    this.info = info;
  }

  pull(): void {
    const step = new Promise((resolve) => resolve(this.iterator.next()));
    this.completer.response.waits.add(this, step);
  }

  isNeeded(): boolean {
    return this.completer.response.isLive(this.list);
  }

  resume(): void {
    const { completer, shape, list, iterator, info } = this;
    try {
      if (this.failed) throw this.outcome;
      const { done, value } = this.outcome as IteratorResult<unknown>;
      if (done) return;
      completer.admit(1, list);
      const index = list.result.length as number;
      list.result[index] = this.isNeeded()
        ? completer.value(shape.of as Shape, list, index, value, info)
        : completer.response.discard(value);
      if (this.isNeeded()) return new ItemWait(completer, shape, list, iterator, info).pull();
    } catch (error) {
      if (this.isNeeded()) completer.fail(shape, list.parent!, list.key, error);
      completer.response.nullify(list);
    }
    this.cancel();
  }

  override cancel(): void {
    if (!this.isClosed) closeUnread({ [Symbol.asyncIterator]: () => this.iterator });
    this.isClosed = true;
  }
}
