import { currentFrame, stateKey, type Frame, type Scope } from '@sluice/core';

/** The loaders without a `name` that an operation has used. */
interface Unnamed {
  /** The loaders, or the places that make them, by the name that was guessed for them. */
  readonly namesakes: Map<string, unknown[]>;
  /** So that a loader keeps one name throughout the operation. */
  readonly given: WeakMap<LoaderName, string>;
}

const UNNAMED = stateKey<Unnamed>('unnamed loaders');
const MAX_NAMESAKES = 50;

/** How many loaders each call of a resolver has made. */
const madeBy = new WeakMap<Frame, number>();

/**
 * What observers call a DataLoader. Within an operation, those without a `name` that have the same
 * guess are numbered, so that their batches do not look like the split batches of one loader.
 */
export class LoaderName {
  private readonly loader: { readonly name: string | null };
  private readonly guess: string;
  /**
   * The resolver call that made it, for as long as nothing else has used it. A loader for each item
   * is an N+1, so such loaders count as one, and go by the place that makes them. One that is kept
   * for later items looks the same until a second item uses it.
   */
  private maker: { readonly call: Frame; readonly place: string } | undefined = undefined;

  constructor(loader: { readonly name: string | null }, guess: string) {
    this.loader = loader;
    this.guess = guess;
    const call = currentFrame();
    if (loader.name || call?.kind !== 'field') return;
    const earlier = madeBy.get(call) ?? 0;
    madeBy.set(call, earlier + 1);
    this.maker = { call, place: `${call.site.coordinate} ${earlier}` };
  }

  noteCaller(frame: Frame | undefined): void {
    if (frame !== this.maker?.call) this.maker = undefined;
  }

  within(scope: Scope): string {
    if (this.loader.name) return this.loader.name;
    const unnamed = scope.get(UNNAMED) ?? { namesakes: new Map(), given: new WeakMap() };
    scope.set(UNNAMED, unnamed);
    const name = unnamed.given.get(this) ?? this.numberAmong(unnamed.namesakes);
    unnamed.given.set(this, name);
    return name;
  }

  private numberAmong(byGuess: Unnamed['namesakes']): string {
    const { guess } = this;
    const identity = this.maker?.place ?? this;
    const namesakes = byGuess.get(guess) ?? [];
    byGuess.set(guess, namesakes);
    if (namesakes.length < MAX_NAMESAKES && !namesakes.includes(identity)) namesakes.push(identity);
    const at = namesakes.indexOf(identity);
    return at > 0 ? `${guess} ${at + 1}` : guess;
  }
}
