import { DocumentTooLarge } from '../document/errors.ts';

/** Adds up the validator's work, and so also bounds the work of estimating it. */
export class StepCounter {
  steps = 0;
  private readonly maxSteps: number;

  constructor(maxSteps: number) {
    this.maxSteps = maxSteps;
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
