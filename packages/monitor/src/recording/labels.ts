import { LabelCounts } from '@sluice/backend-calls';

const MAX_LABELS = 50;

export class Labels extends LabelCounts {
  /** Whether any came from `recordCall`, which takes any text. The others are made without values. */
  hasFreeText = false;

  constructor() {
    super(MAX_LABELS);
  }

  add(label: string, isFreeText: boolean): void {
    if (this.count(label)) this.hasFreeText ||= isFreeText;
  }
}
