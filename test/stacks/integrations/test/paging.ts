// A seeded property test for any ORM's `connection`: paging gives what a plain ORDER BY gives.
import * as fc from 'fast-check';
import { withLoaders } from 'graphql-sluice';
import { expect } from 'vitest';

export type Dialect = 'postgres' | 'mysql' | 'sqlite';

export interface Subject {
  dialect: Dialect;
  /** Runs a statement without parameters, and returns its rows if it has any. */
  run(statement: string): Promise<any[]>;
  /** A connection over `items` by `parent_id`. Its rows have `id`. */
  connection(orderBy: Record<string, string>): { load(key: number, args: object): Promise<any> };
}

const TIMESTAMP = { postgres: 'timestamptz', mysql: 'datetime(6)', sqlite: 'text' };

/** The table that `checkPaging` fills. The caller creates it. */
export const createItems = (dialect: Dialect): string =>
  `create table items (id integer primary key, parent_id integer not null, score integer,
    label varchar(20), seen_at ${TIMESTAMP[dialect]}, big bigint)`;

// Few values, for many ties. Neighbours differ by less than a Date or a number can hold.
const LITERALS = {
  score: ['-1', '0', '7'],
  label: ["''", "'a'", "'B'", "'10'", "'9'", "'it''s'"],
  seen_at: ['000001', '000002', '000999', '001000'].map((part) => `'2024-02-29 12:00:00.${part}'`),
  big: ['9007199254740992', '9007199254740993', '9007199254740994', '-9223372036854775807'],
};
const PARENTS = [1, 2, 3];
const DIRECTIONS = ['asc', 'desc'].flatMap((way) => [
  way,
  way,
  `${way} nulls first`,
  `${way} nulls last`,
]);

const item = fc.tuple(
  fc.constantFrom(1, 1, 2),
  ...Object.values(LITERALS).map((values) => fc.constantFrom('null', ...values)),
);
const scenario = fc.record({
  items: fc.array(item, { maxLength: 24, size: 'max' }),
  late: fc.array(item, { maxLength: 3 }),
  order: fc.uniqueArray(
    fc.tuple(fc.constantFrom(...Object.keys(LITERALS)), fc.constantFrom(...DIRECTIONS)),
    {
      maxLength: 3,
      selector: ([column]) => column,
    },
  ),
  size: fc.integer({ min: 1, max: 5 }),
  backward: fc.boolean(),
  bounds: fc.tuple(fc.nat(), fc.nat()),
});

function plainOrder(order: [string, string][]): string {
  const terms = order.map(([column, direction]) => {
    const [way, , nulls] = direction.split(' ');
    const first = nulls ? `(${column} is null) ${nulls === 'first' ? 'desc' : 'asc'}, ` : '';
    return `${first}${column} ${way}`;
  });
  return [...terms, `id ${order.at(-1)?.[1].split(' ')[0] ?? 'asc'}`].join(', ');
}

const idsOf = (rows: any[]): number[] => rows.map((row) => Number(row.id));

/** `SEED` and `RUNS` widen it. */
export async function checkPaging({ run, connection }: Subject): Promise<void> {
  const property = fc.asyncProperty(
    scenario,
    async ({ items, late, order, size, backward, bounds }) => {
      let count = 0;
      // Scattered, so that a late row's key may fall anywhere among its ties.
      const insert = (rows: unknown[][]) =>
        run(
          `insert into items values ${rows.map((row) => `(${(++count * 37) % 101}, ${row.join(', ')})`).join(', ')}`,
        );
      const plain = async (parent: number) =>
        idsOf(
          await run(
            `select id from items where parent_id = ${parent} order by ${plainOrder(order)}`,
          ),
        );
      await run('delete from items');
      if (items.length > 0) await insert(items);
      const subject = connection(Object.fromEntries(order));
      const load = (args: object) =>
        withLoaders(() => Promise.all(PARENTS.map((key) => subject.load(key, args))));
      const inReadingOrder = <T>(list: T[]): T[] => (backward ? list.toReversed() : list);
      const argsFrom = (cursor?: string) =>
        backward ? { last: size, before: cursor } : { first: size, after: cursor };

      const firstPages = await load(argsFrom());
      for (const [at, parent] of PARENTS.entries()) {
        const all = await plain(parent);
        expect(idsOf(firstPages[at].nodes)).toEqual(
          backward ? all.slice(-size) : all.slice(0, size),
        );
        expect(firstPages[at].totalCount).toBe(all.length);
      }

      // Each page must be the rows that follow the last one seen, in the table as it is by then.
      const waiting = [...late];
      for (let [page] = firstPages; page.nodes.length > 0;) {
        const { id } = inReadingOrder<any>(page.nodes).at(-1);
        if (waiting.length > 0) await insert([waiting.pop()!]);
        const all = inReadingOrder(await plain(1));
        const rest = all.slice(all.indexOf(Number(id)) + 1);
        [page] = await load(argsFrom(page.pageInfo[backward ? 'startCursor' : 'endCursor']));
        expect(inReadingOrder(idsOf(page.nodes))).toEqual(rest.slice(0, size));
        expect(page.pageInfo[backward ? 'hasPreviousPage' : 'hasNextPage']).toBe(
          rest.length > size,
        );
      }

      const [{ edges }] = await load({ first: 100 });
      if (edges.length === 0) return;
      const [from, until] = bounds.map((bound) => bound % edges.length);
      const [between] = await load({
        [backward ? 'last' : 'first']: 100,
        after: edges[from].cursor,
        before: edges[until].cursor,
      });
      expect(idsOf(between.nodes)).toEqual((await plain(1)).slice(from + 1, until));
    },
  );
  await fc.assert(property, {
    seed: Number(process.env.SEED ?? 1),
    numRuns: Number(process.env.RUNS ?? 60),
  });
}
