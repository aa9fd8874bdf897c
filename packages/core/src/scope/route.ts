import type { Path } from '@sluice/executor';
import type { Scope } from './scope.ts';
import { stateKey } from './state-key.ts';

/** A response path without its list indices, which the items of a list share: `rentals.nodes.owner`. */
export class Route {
  /** Missing for the root. */
  readonly parent: Route | undefined;
  readonly key: string;
  readonly depth: number;
  /** How much work is under way that will bring objects here. The loaders keep this count. */
  incoming = 0;
  private firstChild: Route | undefined = undefined;
  private otherChildren: Map<string, Route> | undefined = undefined;

  constructor(parent: Route | undefined, key: string) {
    this.parent = parent;
    this.key = key;
    this.depth = parent === undefined ? 0 : parent.depth + 1;
  }

  get text(): string {
    return this.parent?.parent ? `${this.parent.text}.${this.key}` : this.key;
  }

  follow(path: Path | undefined): Route {
    if (path === undefined) return this;
    const above = this.follow(path.prev);
    return typeof path.key === 'string' ? above.child(path.key) : above;
  }

  child(key: string): Route {
    const first = (this.firstChild ??= new Route(this, key));
    if (first.key === key) return first;
    let child = this.otherChildren?.get(key);
    if (child === undefined)
      (this.otherChildren ??= new Map()).set(key, (child = new Route(this, key)));
    return child;
  }
}

const ROOT = stateKey<Route>('routes');

/** One object for each route of a scope, so that it can be a key. */
export function routeOf(scope: Scope, path: Path): Route {
  if (scope.get(ROOT) === undefined) scope.set(ROOT, new Route(undefined, ''));
  return scope.get(ROOT)!.follow(path);
}
