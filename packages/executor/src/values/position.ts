import type { GraphQLError, GraphQLResolveInfo } from 'graphql';

export type Path = GraphQLResolveInfo['path'];
export type Key = string | number;

/** For what is in or above deferred and streamed parts. All that is below a position shares its own. */
export interface Within {
  readonly delivery: { readonly errors: GraphQLError[] };
}

/** An object or a list of the response. It is made at once and filled in place. */
export class Position {
  /** Missing for the root of the response, and of each later part. A null spreads no further. */
  declare readonly parent: Position | undefined;
  declare readonly key: Key;
  /** Whether a null here would take the parent with it. */
  declare readonly nonNull: boolean;
  /** The object's type. A list has none. */
  declare readonly typename: string | undefined;
  /** What the object's resolvers get. */
  declare readonly source: unknown;
  declare readonly result: Record<Key, unknown>;
  declare isNulled: boolean;
  declare within: Within | undefined;
  declare private knownPath: Path | undefined;

  constructor(
    parent: Position | undefined,
    key: Key,
    nonNull: boolean,
    typename: string | undefined,
    source: unknown,
    result: object,
    path: Path | undefined,
  ) {
    this.parent = parent;
    this.key = key;
    this.nonNull = nonNull;
    this.typename = typename;
    this.source = source;
    this.result = result as Record<Key, unknown>;
    this.isNulled = false;
    this.within = parent?.within;
    this.knownPath = path;
  }

  /** Made when a resolver or an error first needs it. */
  get path(): Path | undefined {
    if (this.knownPath !== undefined || this.parent === undefined) return this.knownPath;
    if (this.parent.knownPath === undefined && this.parent.parent) this.makePathsAbove();
    return (this.knownPath = this.parent.pathTo(this.key));
  }

  pathTo(key: Key): Path {
    return { prev: this.path, key, typename: this.typename };
  }

  /** From the top down, as a response can be deeper than the stack. */
  private makePathsAbove(): void {
    const unknown: Position[] = [];
    for (let at = this.parent; at !== undefined && !at.knownPath; at = at.parent) unknown.push(at);
    for (const at of unknown.toReversed()) at.knownPath = at.parent?.pathTo(at.key);
  }
}

/** Whether a null has taken the place of this position, or of one above it. */
export function isBelowNull(position: Position): boolean {
  for (let at: Position | undefined = position; at !== undefined; at = at.parent) {
    if (at.isNulled) return true;
  }
  return false;
}

/** Nulls the nearest position that may be null, starting with this one, and returns it. */
export function propagateNull(position: Position): Position {
  let at = position;
  for (; at.nonNull; at = at.parent!) at.isNulled = true;
  at.isNulled = true;
  if (at.parent !== undefined) at.parent.result[at.key] = null;
  return at;
}
