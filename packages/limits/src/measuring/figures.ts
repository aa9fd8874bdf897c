import { saturate } from '../prices/saturate.ts';

/** What an operation costs. Figures saturate at `Number.MAX_SAFE_INTEGER`. */
export interface OperationCost {
  readonly depth: number;
  readonly complexity: number;
  readonly nodes: number;
  readonly aliases: number;
}

/** The figures of a field or a selection. Introspection is counted apart, as `meta…`. */
export class Figures {
  depth = 0;
  complexity = 0;
  nodes = 0;
  aliases = 0;
  metaDepth = 0;
  metaComplexity = 0;
  metaAliases = 0;

  /** Adds a sibling. */
  add(other: Figures): this {
    this.depth = Math.max(this.depth, other.depth);
    this.complexity = saturate(this.complexity + other.complexity);
    this.nodes = saturate(this.nodes + other.nodes);
    this.aliases = saturate(this.aliases + other.aliases);
    this.metaDepth = Math.max(this.metaDepth, other.metaDepth);
    this.metaComplexity = saturate(this.metaComplexity + other.metaComplexity);
    this.metaAliases = saturate(this.metaAliases + other.metaAliases);
    return this;
  }

  /** A copy in which no figure is below the other's. */
  atLeast(other: Figures): Figures {
    const most = new Figures();
    for (const name of Object.keys(most) as Figure[])
      most[name] = Math.max(this[name], other[name]);
    return most;
  }
}

export type Figure = Exclude<keyof Figures, 'add' | 'atLeast'>;

/** Fractional weights sum differently in different orders, so the last digits are dropped. */
export function roundFigure(value: number): number {
  return Number.isInteger(value) ? value : Number(value.toPrecision(12));
}
