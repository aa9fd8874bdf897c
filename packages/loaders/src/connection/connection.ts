import type { Asked } from './page.ts';

export interface Edge<Row> {
  readonly node: Row;
  readonly cursor: string;
}

export interface PageInfo {
  readonly hasNextPage: boolean;
  readonly hasPreviousPage: boolean;
  readonly startCursor: string | null;
  readonly endCursor: string | null;
}

/** One parent's page. `totalCount` is there only where it is selected, and the rows only where they are. */
export interface Connection<Row> {
  readonly edges: Edge<Row>[];
  readonly nodes: Row[];
  readonly pageInfo: PageInfo;
  readonly totalCount: number;
}

type CursorOf = (row: unknown) => string;

// Getters rather than methods, which graphql-jit does not call.
class RowEdge implements Edge<unknown> {
  readonly node: unknown;
  readonly #cursorOf: CursorOf;

  constructor(node: unknown, cursorOf: CursorOf) {
    this.node = node;
    this.#cursorOf = cursorOf;
  }

  get cursor(): string {
    return this.#cursorOf(this.node);
  }
}

/** It is its own `pageInfo`. */
export class LoadedPage implements Connection<unknown>, PageInfo {
  readonly nodes: unknown[];
  readonly hasNextPage: boolean;
  readonly hasPreviousPage: boolean;
  declare totalCount: number;
  readonly #cursorOf: CursorOf;

  /** `rows` are as the fetch gave them. Looking the other way is not worth a query: a cursor there means yes. */
  constructor(rows: readonly unknown[], { page, last }: Asked, cursorOf: CursorOf) {
    const taken = rows.slice(0, page.limit - 1);
    const hasMore = rows.length > taken.length;
    const skipped = Math.max(0, taken.length - (last ?? Infinity));
    this.nodes = page.backward ? taken.toReversed() : skipped > 0 ? taken.slice(skipped) : taken;
    this.hasNextPage = page.backward ? page.before !== undefined : hasMore;
    this.hasPreviousPage = page.backward ? hasMore : skipped > 0 || page.after !== undefined;
    this.#cursorOf = cursorOf;
  }

  get edges(): Edge<unknown>[] {
    return this.nodes.map((node) => new RowEdge(node, this.#cursorOf));
  }

  get pageInfo(): PageInfo {
    return this;
  }

  get startCursor(): string | null {
    return this.nodes.length === 0 ? null : this.#cursorOf(this.nodes[0]);
  }

  get endCursor(): string | null {
    return this.nodes.length === 0 ? null : this.#cursorOf(this.nodes.at(-1));
  }
}
