import { clientError } from '@sluice/core';
import type { Page } from '@sluice/loaders';
import { inChunks, keysPerStatement, usableKeys } from './keys.ts';
import type { Slice } from './keyset.ts';
import { reversed, type OrderTerm } from './order.ts';
import { boundValue } from './positions.ts';
import type { Batch, Source, Types } from './source.ts';
import type { Dialect } from './sql.ts';

interface Asked {
  readonly params: unknown;
  readonly context?: unknown;
}

/** The fetches of one relation: they turn a loader's keys into batches that its source can send. */
export class Reader<Db> {
  private readonly source: Source<Db>;
  private readonly order: readonly OrderTerm[];
  private readonly dbOf: (context: unknown) => Db;
  private readonly types: Partial<Record<Dialect, Types>> = {};

  constructor(source: Source<Db>, order: readonly OrderTerm[], dbOf: (context: unknown) => Db) {
    this.source = source;
    this.order = order;
    this.dbOf = dbOf;
  }

  async rows(keys: readonly unknown[], asked: Asked): Promise<object[]> {
    return send(await this.batchOf(keys, asked), (batch) => this.source.rows(batch, this.order));
  }

  async counts(keys: readonly unknown[], asked: Asked): Promise<Map<unknown, number>> {
    return new Map(
      await send(await this.batchOf(keys, asked), (batch) => this.source.counts(batch)),
    );
  }

  async page(keys: readonly unknown[], asked: Asked, page: Page): Promise<object[]> {
    const whole = await this.batchOf(keys, asked);
    const after = page.after && boundPosition(whole, 'after', page.after);
    const before = page.before && boundPosition(whole, 'before', page.before);
    const slice: Slice = page.backward
      ? { order: this.order.map(reversed), limit: page.limit, from: before, until: after }
      : { order: this.order, limit: page.limit, from: after, until: before };
    return send(whole, (batch) => this.source.page(batch, slice));
  }

  private async batchOf(keys: readonly unknown[], asked: Asked): Promise<Batch<Db>> {
    const db = this.dbOf(asked.context);
    const dialect = this.source.dialect(db);
    // Only an answer is kept: a promise would pass one tenant's failure on to the others.
    const types = (this.types[dialect] ??= await this.source.types(db, dialect, this.order));
    const { encodeKey } = this.source;
    return {
      db,
      dialect,
      types,
      keys: usableKeys(dialect, types.key, encodeKey ? keys.map((key) => encodeKey(key)) : keys),
      // Passed on unread: a fetch that fails after reading absent params is told to supply them.
      filterOptions: asked as Batch<Db>['filterOptions'],
    };
  }
}

function send<Db, Row>(
  batch: Batch<Db>,
  run: (batch: Batch<Db>) => Promise<Row[]>,
): Promise<Row[]> {
  const size = keysPerStatement(batch.dialect, batch.types.key.length);
  return inChunks(batch.keys, size, (keys) => run({ ...batch, keys }));
}

/** Anyone can make a cursor that passes its checksum, so its position is checked like any input. */
function boundPosition(
  { dialect, types }: Batch<unknown>,
  argument: string,
  position: readonly unknown[],
): unknown[] {
  const values = types.order.map((type, at) => boundValue(dialect, type, position[at]));
  if (position.length === values.length && !values.includes(undefined)) return values;
  throw clientError(`"${argument}" is not a cursor of this connection.`, 'INVALID_CURSOR');
}
