// Each format writes ready deliveries into payloads. The rest of the executor knows none of them.
import { GraphQLError, responsePathAsArray, type DirectiveNode } from 'graphql';
import { argumentOf, type Defer, type Variables } from '../plan/defers.ts';
import type { Position } from '../values/position.ts';
import { Fragment, type Delivery, type Divided } from './delivery.ts';
import type { Stream } from './stream.ts';

export type Payload = Record<string, unknown>;

export abstract class Format {
  /** Whether a fragment goes out even if all its fields have gone out with others. */
  abstract readonly sendsEmpty: boolean;
  private readonly variables: Variables;
  private payload: Record<string, object[]> = {};

  constructor(variables: Variables) {
    this.variables = variables;
  }

  /** An object that several parts of the document select has turned up. */
  shared?(divided: Divided): void;
  announce?(part: Fragment | Stream): void;
  /** `deliveries` are those of its own that have not gone out yet. */
  abstract fragment(fragment: Fragment, deliveries: readonly Delivery[]): void;
  abstract failedFragment(fragment: Fragment, failure: Delivery): void;
  /** The first of `items` is at the stream's `index`. */
  abstract items(stream: Stream, items: readonly Delivery[]): void;
  /** `failure` is the item whose null ended it. */
  abstract endOf(stream: Stream, failure: Delivery | undefined): void;

  /** What has been written since the last time. */
  take(): Payload {
    const { payload } = this;
    this.payload = {};
    return payload;
  }

  protected write(list: string, entry: Payload, errors: readonly GraphQLError[] = []): void {
    if (errors.length > 0) entry.errors = errors;
    (this.payload[list] ??= []).push(entry);
  }

  protected labelled(entry: Payload, directive: DirectiveNode): Payload {
    const label = argumentOf(directive, 'label', this.variables);
    if (typeof label === 'string') entry.label = label;
    return entry;
  }
}

const pathOf = ({ path }: Position): (string | number)[] => responsePathAsArray(path);

/** The format of 2022: each entry has a `path`, and a fragment comes whole, as Relay needs it. */
export class PathFormat extends Format {
  readonly sendsEmpty = true;
  private readonly objects = new WeakMap<object, Divided>();
  /** The lists that streamed items have been added to. Sent again, one would wipe those out. */
  private readonly grown = new WeakSet<object>();

  override shared(divided: Divided): void {
    this.objects.set(divided.object.result, divided);
  }

  fragment(fragment: Fragment, deliveries: readonly Delivery[]): void {
    const errors = deliveries.flatMap((delivery) => delivery.errors);
    this.writeFragment(fragment, this.select(fragment.of, fragment.defer), errors);
  }

  failedFragment(fragment: Fragment, { errors }: Delivery): void {
    this.writeFragment(fragment, null, errors);
  }

  items(stream: Stream, items: readonly Delivery[]): void {
    this.grown.add(stream.rest.list.result);
    items.forEach(({ root, errors }, at) => {
      const index = stream.index + at;
      this.writeItem(stream, index, [root.result[index]], errors);
    });
  }

  endOf(stream: Stream, failure: Delivery | undefined): void {
    const { error, index } = stream;
    if (failure !== undefined) return this.writeItem(stream, index, null, failure.errors);
    if (error === undefined) return;
    // Here the failure of the iterator is that of the item that it did not give.
    const { message, nodes, originalError, extensions } = error;
    const path = [...error.path!, index];
    const located = new GraphQLError(message, { nodes, originalError, extensions, path });
    this.writeItem(stream, index, stream.itemShape.nonNull ? null : [null], [located]);
  }

  private writeFragment({ of, defer }: Fragment, data: unknown, errors: GraphQLError[]): void {
    this.write(
      'incremental',
      this.labelled({ data, path: pathOf(of.object) }, defer.directive),
      errors,
    );
  }

  private writeItem({ rest }: Stream, index: number, items: unknown, errors: GraphQLError[]): void {
    const entry = { items, path: [...pathOf(rest.list), index] };
    this.write('incremental', this.labelled(entry, rest.field.stream!), errors);
  }

  /** What one `@defer` selects of an object. Each field ran once, in whichever delivery had it. */
  private select({ object, division, later }: Divided, defer: Defer): object {
    const entries: [string, unknown][] = [];
    for (const { key, at, defers } of division.keys) {
      const { result } = at < 0 ? object : later[at].root;
      if (!defers.has(defer) || !Object.hasOwn(result, key)) continue;
      if (this.grown.has(result[key] as object) && !this.hasShared(result[key])) continue;
      entries.push([key, defers.size > 1 ? this.selectIn(result[key], defer) : result[key]]);
    }
    return Object.fromEntries(entries);
  }

  /** Whether it holds an object of which the client may still lack fields. */
  private hasShared(value: unknown): boolean {
    if (Array.isArray(value)) return value.some((item) => this.hasShared(item));
    return this.objects.has(value as object);
  }

  private selectIn(value: unknown, defer: Defer): unknown {
    if (Array.isArray(value)) return value.map((item) => this.selectIn(item, defer));
    const divided = this.objects.get(value as object);
    return divided ? this.select(divided, defer) : value;
  }
}

/** The format of graphql 17: parts are announced with an `id`, and no field is sent twice. */
export class IdFormat extends Format {
  readonly sendsEmpty = false;
  private readonly ids = new Map<Fragment | Stream, string>();
  private count = 0;

  override announce(part: Fragment | Stream): void {
    const id = String(this.count++);
    const [at, directive] =
      part instanceof Fragment
        ? [part.of.object, part.defer.directive]
        : [part.rest.list, part.rest.field.stream!];
    this.ids.set(part, id);
    this.write('pending', this.labelled({ id, path: pathOf(at) }, directive));
  }

  fragment(fragment: Fragment, deliveries: readonly Delivery[]): void {
    for (const { root, owners, errors } of deliveries) {
      // The announced fragment that is nearest gives the shortest `subPath`.
      let [nearest, depth] = [fragment, pathOf(fragment.of.object).length];
      for (const owner of owners) {
        const own = owner === fragment || !this.ids.has(owner) ? 0 : pathOf(owner.of.object).length;
        if (own > depth) [nearest, depth] = [owner, own];
      }
      const entry: Payload = { id: this.ids.get(nearest), data: root.result };
      if (root.path !== nearest.of.object.path) entry.subPath = pathOf(root).slice(depth);
      this.write('incremental', entry, errors);
    }
    this.complete(fragment, undefined);
  }

  failedFragment(fragment: Fragment, { errors }: Delivery): void {
    this.complete(fragment, errors.at(-1));
  }

  items(stream: Stream, items: readonly Delivery[]): void {
    const values = items.map(({ root }, at) => root.result[stream.index + at]);
    const errors = items.flatMap((item) => item.errors);
    this.write('incremental', { id: this.ids.get(stream), items: values }, errors);
  }

  endOf(stream: Stream, failure: Delivery | undefined): void {
    this.complete(stream, failure?.errors.at(-1) ?? stream.error);
  }

  private complete(part: Fragment | Stream, error: GraphQLError | undefined): void {
    this.write('completed', { id: this.ids.get(part) }, error && [error]);
    this.ids.delete(part);
  }
}
