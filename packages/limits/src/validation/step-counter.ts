import { DocumentTooLarge } from '../document/errors.ts';
import { RATES } from './rates.ts';

/** Adds up the validator's work, and so also bounds the work of estimating it. */
export class StepCounter {
  /** The work of finding one line and column. */
  readonly locationSteps: number;
  private steps = 0;
  private readonly maxSteps: number;

  constructor(maxSteps: number, text: string) {
    this.maxSteps = maxSteps;
    let lines = 0;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === 10 || (code === 13 && text.charCodeAt(at + 1) !== 10)) lines++;
    }
    this.locationSteps = RATES.location + lines * RATES.line + text.length * RATES.character;
  }

  /** For an error that may point at that many nodes. */
  mayLocate(nodes: number): void {
    this.spend(nodes * this.locationSteps);
  }

  spend(steps: number): void {
    this.steps += steps;
    if (this.steps <= this.maxSteps) return;
    throw new DocumentTooLarge(
      `The document is too intricate: validating it takes more than ${this.maxSteps} steps.`,
      { steps: Math.ceil(this.steps), maxSteps: this.maxSteps },
    );
  }
}
