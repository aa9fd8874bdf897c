import {
  defaultTypeResolver,
  GraphQLError,
  type FieldNode,
  type GraphQLAbstractType,
  type GraphQLLeafType,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
} from 'graphql';
import type { FieldPlan, Shape } from '../plan/plan.ts';
import { inspect } from '../values/inspect.ts';
import { adopt, isThenable } from '../values/maybe-async.ts';
import { Position, type Key, type Path } from '../values/position.ts';
import { runtimeTypeOf, wrongType } from '../values/runtime-type.ts';
import { completeList } from './complete-list.ts';
import type { Response } from './response.ts';
import type { Watcher } from './seam.ts';
import { StepWait, ValueWait, type Completes, type Info, type Step } from './value-waits.ts';

/**
 * Completes the values of one field, as the specification's CompleteValue does, but stops at an
 * object: that is gathered with its like, and their fields run later.
 *
 * Each method returns what belongs in `parent[key]` for now. That is `null` for a value that is
 * still to come, and which is put there when it does.
 */
export class Completer implements Completes {
  declare readonly response: Response;
  declare readonly field: FieldPlan;
  /** That of the call whose value is being completed. */
  declare watcher: Watcher | undefined;
  declare private nodes: readonly FieldNode[] | undefined;
  declare private nullError: Error | undefined;
  declare private serialize: ((value: unknown) => unknown) | undefined;

  constructor(response: Response, field: FieldPlan) {
    this.response = response;
    this.field = field;
    this.watcher = undefined;
    this.nodes = undefined;
    this.nullError = undefined;
    this.serialize = undefined;
  }

  /** Never throws. */
  value(shape: Shape, parent: Position, key: Key, value: unknown, info: Info): unknown {
    try {
      if (value == null) return shape.nonNull ? this.failForNull(shape, parent, key) : null;
      if (typeof value === 'object' || typeof value === 'function') {
        if (isThenable(value)) return this.later(shape, parent, key, value, info);
        if (value instanceof Error) throw value;
      }
      if (shape.kind === 'leaf') return this.leaf(shape, parent, key, value);
      if (shape.kind === 'list') return completeList(this, shape, parent, key, value, info);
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

  timeOut(shape: Shape, parent: Position, key: Key, hasStarted: boolean): Error {
    const info = (): GraphQLResolveInfo => this.infoAt(parent, key);
    return this.response.timeOut(this.field, shape, parent, key, info, hasStarted);
  }

  infoFor(path: Path): GraphQLResolveInfo {
    const { info } = this.response;
    return info.build(this.field, (this.nodes ??= info.nodesOf(this.field)), path);
  }

  private failForNull(shape: Shape, parent: Position, key: Key): null {
    // One that is only counted needs no stack trace of its own.
    if (!this.response.errors.isFull || this.nullError === undefined) {
      this.nullError = new Error(
        `Cannot return null for non-nullable field ${this.field.coordinate}.`,
      );
    }
    return this.fail(shape, parent, key, this.nullError);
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
    return this.step(shape, parent, key, serialized, itself, undefined);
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
    return isThenable(name) ? this.step(shape, parent, key, name, next, value) : next(name);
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
    return isThenable(is) ? this.step(shape, parent, key, is, next, value) : next(is);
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

  private later(
    shape: Shape,
    parent: Position,
    key: Key,
    thenable: PromiseLike<unknown>,
    info: Info,
  ): null {
    const promise = this.watcher?.start(thenable) ?? adopt(thenable);
    this.response.waits.add(new ValueWait(this, shape, parent, key, info, thenable), promise);
    return null;
  }

  private step(
    shape: Shape,
    parent: Position,
    key: Key,
    thenable: PromiseLike<unknown>,
    next: Step,
    held: unknown,
  ): null {
    const promise = adopt(thenable);
    if (shape.kind !== 'leaf') this.response.seam?.expectObject(parent.pathTo(key), promise);
    this.response.waits.add(new StepWait(this, shape, parent, key, next, held), promise);
    return null;
  }

  /** The `info` of the field that `parent[key]` is the value of, or an item of. */
  private infoAt(parent: Position, key: Key): GraphQLResolveInfo {
    let path = parent.pathTo(key);
    while (typeof path.key === 'number') path = path.prev!;
    return this.infoFor(path);
  }
}

const itself: Step = (value) => value;
