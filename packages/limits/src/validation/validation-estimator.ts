import type { DocumentNode, GraphQLSchema } from 'graphql';
import { DocumentTooLarge, isStackOverflow, TOO_NESTED } from '../document/errors.ts';
import { DEFAULT_MAX_TOKENS } from '../document/tokens.ts';
import { conflictTest } from './conflicts.ts';
import { countFragmentWalks } from './fragment-walks.ts';
import { Outline } from './outline.ts';
import { Overlaps } from './overlaps.ts';
import { MAX_ERRORS, MAX_STEPS } from './rates.ts';
import { StepCounter } from './step-counter.ts';
import { suggestionSteps } from './suggestions.ts';

/** What the document alone says about the work of validating it. */
interface Estimate {
  readonly locationSteps: number;
  readonly widestError: number;
}

/** Foresees the work of graphql's standard rules, beyond their one pass over the document. */
export class ValidationEstimator {
  private readonly maxSteps: number;
  private readonly estimates = new WeakMap<DocumentNode, Estimate | DocumentTooLarge>();

  /** A server that takes longer documents allows more work in proportion. */
  constructor(maxTokens: number) {
    this.maxSteps = Math.ceil(MAX_STEPS * Math.max(1, maxTokens / DEFAULT_MAX_TOKENS));
  }

  /** Why the document is too much work against any schema, if it is. */
  objectionTo(document: DocumentNode): DocumentTooLarge | undefined {
    if (this.maxSteps === Infinity) return undefined;
    const estimate = this.estimateOf(document);
    return estimate instanceof DocumentTooLarge ? estimate : undefined;
  }

  /**
   * How many errors there is time to word and locate, or why there is no time for one. Whether a
   * name is unknown must not decide a refusal, which would tell a hidden name from an undefined one.
   */
  maxErrorsFor(schema: GraphQLSchema, document: DocumentNode): number | DocumentTooLarge {
    const { maxSteps } = this;
    if (maxSteps === Infinity) return Infinity;
    const estimate = this.estimateOf(document);
    if (estimate instanceof DocumentTooLarge) return estimate;
    const { locationSteps } = estimate;
    let locations = estimate.widestError;
    if (locations * locationSteps > maxSteps / MAX_ERRORS) {
      const counter = new StepCounter(Infinity, '');
      const mayConflict = conflictTest(schema, document);
      locations = new Overlaps(new Outline(document, counter), counter, mayConflict).widestError;
    }
    if (locations * locationSteps > maxSteps) {
      const message = 'The document has too many fields that conflict with one another.';
      return new DocumentTooLarge(message, { conflicts: locations / 2 });
    }
    const forError = Math.max(2, locations) * locationSteps + suggestionSteps(schema);
    return Math.max(1, Math.floor(maxSteps / forError));
  }

  private estimateOf(document: DocumentNode): Estimate | DocumentTooLarge {
    let estimate = this.estimates.get(document);
    if (estimate === undefined) this.estimates.set(document, (estimate = this.estimate(document)));
    return estimate;
  }

  private estimate(document: DocumentNode): Estimate | DocumentTooLarge {
    const counter = new StepCounter(this.maxSteps, document.loc?.source?.body ?? '');
    try {
      // Any document may have one error about two nodes.
      counter.mayLocate(2);
      const outline = new Outline(document, counter);
      countFragmentWalks(outline, counter);
      const { widestError } = new Overlaps(outline, counter);
      return { locationSteps: counter.locationSteps, widestError };
    } catch (error) {
      if (error instanceof DocumentTooLarge) return error;
      if (isStackOverflow(error)) return TOO_NESTED;
      throw error;
    }
  }
}
