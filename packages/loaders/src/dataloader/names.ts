import { currentFrame, stateKey, type Scope } from '@sluice/core';

/** The loaders without a `name` that an operation has used, by the name that was guessed for them. */
const NAMESAKES = stateKey<Map<string, unknown[]>>('namesakes');
const MAX_NAMESAKES = 50;

/**
 * Names a loader that has no `name`. Within an operation, those with the same guess are numbered,
 * so that their batches do not look like the split batches of one loader.
 */
export function guessedName(guess: string, loader: object, load: object): (scope: Scope) => string {
  // A resolver that makes a loader for each item is an N+1, so such loaders go by their code.
  const isMadeInResolver = currentFrame()?.kind === 'field';
  return (scope) => {
    const identity = isMadeInResolver ? `${load}` : loader;
    const byGuess = scope.get(NAMESAKES) ?? new Map<string, unknown[]>();
    const namesakes = byGuess.get(guess) ?? [];
    scope.set(NAMESAKES, byGuess.set(guess, namesakes));
    if (namesakes.length < MAX_NAMESAKES && !namesakes.includes(identity)) namesakes.push(identity);
    const at = namesakes.indexOf(identity);
    return at > 0 ? `${guess} ${at + 1}` : guess;
  };
}
