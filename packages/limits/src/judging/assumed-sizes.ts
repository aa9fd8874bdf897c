import type { FieldPlan, SelectionPlan } from '../measuring/cost-plan.ts';

type Sum = 'complexity' | 'nodes';

const MAX_NAMED = 3;

/** Sentences about the sizes that were assumed on the way to the dearest part of an operation. */
export function adviceOnSizes(root: SelectionPlan, figure: Sum): string {
  const sentences = new Set<string>();
  let step = dearestIn([root], 1, figure);
  while (step !== undefined && sentences.size < MAX_NAMED) {
    const { field, isPage, pageSize } = step;
    const { price, size } = field;
    const selections = field.branches.map(({ selection }) => selection);
    const hasPages = price.sizedFields.length > 0;
    step = dearestIn(selections, hasPages ? size : pageSize, figure);
    const multiplies = figure === 'nodes' || (hasPages ? step?.isPage : step !== undefined);
    if (
      multiplies &&
      size > 1 &&
      field.askedSize < 0 &&
      !price.formula &&
      (!isPage || field.relays)
    ) {
      sentences.add(sentenceFor(field));
    }
  }
  return [...sentences].join('');
}

function dearestIn(selections: readonly SelectionPlan[], pageSize: number, figure: Sum) {
  let dearest: { field: FieldPlan; isPage: boolean; pageSize: number } | undefined;
  let most = 0;
  for (const { fields, pages } of selections) {
    const paged = new Set(pages);
    for (const field of fields) {
      const isPage = paged.has(field);
      const value = field.figures[figure] * (isPage ? pageSize : 1);
      if (value <= most) continue;
      most = value;
      dearest = { field, isPage, pageSize };
    }
  }
  return dearest;
}

function sentenceFor({ price: { coordinate, shownSizes }, size }: FieldPlan): string {
  const remedy =
    shownSizes.length > 0
      ? `give it ${shownSizes.map((name) => `"${name}"`).join(' or ')}, above 0`
      : 'the schema sets that, with @listSize';
  return ` "${coordinate}" is assumed to return ${size} items: ${remedy}.`;
}
