import { assertOption, assertOptions, frames, is, isThenable, type Rule } from '@sluice/core';
import { callWith, isHandingOn, keepContext, type Method } from './callbacks.ts';
import { asPool, dropAbandoned } from './drop-abandoned.ts';
import { replace } from './replace.ts';
import { COMMENT_RULES, type SqlCommentOptions } from './sql-comment.ts';
import { tagStatement, tagTemplate } from './statements.ts';

export interface TagPgOptions extends SqlCommentOptions {
  /**
   * Whether a Pool refuses a connection to a query, or a subscription's event, that has ended. The
   * call fails with the code `STATEMENT_DROPPED`: at once if it is new, or else when its turn comes,
   * and `waitingCount` counts it until then. Default `false`.
   */
  dropAbandoned?: boolean;
}

const RULES = { ...COMMENT_RULES, dropAbandoned: is.boolean };

/** Shared by a pool and its clients, so that tagging the pool again reaches them all. */
interface Tagging {
  options: TagPgOptions;
  /** Whether the pool is wrapped for `dropAbandoned`, which later options may turn off again. */
  canDrop?: boolean;
}

const TAGGING = Symbol.for('graphql-sluice.tagging');

type Driver = Record<string, unknown> & { readonly [TAGGING]?: Tagging };

const DRIVER: Rule = {
  expected: 'a pg Pool or Client, or a PGlite',
  test: (value) => typeof (value as Driver | undefined)?.query === 'function',
};

/** Tags a `pg` Pool's statements, and with `dropAbandoned` sends none for a query that has ended. */
export function tagPg<Database extends { query(...args: never[]): unknown }>(
  pool: Database,
  options: TagPgOptions,
): Database;
/**
 * Makes a `pg` Pool, a Client or a PGlite comment each statement as `sqlComment` does, and record
 * it as `recordCall` does. It changes the object and returns it. A second call only replaces the
 * options. The callbacks of `query` and `connect` run in their caller's context; that of a cursor's
 * `read` does not.
 */
export function tagPg<Database extends { query(...args: never[]): unknown }>(
  poolOrClient: Database,
  options?: SqlCommentOptions,
): Database;
export function tagPg<Database extends { query(...args: never[]): unknown }>(
  poolOrClient: Database,
  options: TagPgOptions = {},
): Database {
  assertOption('tagPg', 'poolOrClient', poolOrClient, DRIVER);
  assertOptions('tagPg', options, RULES);
  const driver: Driver = poolOrClient;
  const pool = options.dropAbandoned ? asPool(driver) : undefined;
  const tagging = driver[TAGGING] ?? { options };
  tagging.options = options;
  tagDriver(driver, tagging);
  if (pool !== undefined && !tagging.canDrop) {
    tagging.canDrop = true;
    dropAbandoned(pool, () => tagging.options.dropAbandoned === true);
  }
  return poolOrClient;
}

function tagDriver(candidate: unknown, tagging: Tagging): void {
  const driver = candidate as Driver;
  if (!DRIVER.test(driver) || driver[TAGGING]) return;
  Object.defineProperty(driver, TAGGING, { value: tagging });
  replace(driver, 'query', (query) => sending(query, tagStatement, tagging));
  replace(driver, 'exec', (exec) => sending(exec, tagStatement, tagging));
  replace(driver, 'connect', (connect) => connecting(connect, tagging));
  replace(driver, 'transaction', (transaction) => transacting(transaction, tagging));
}

function sending(send: Method, tag: typeof tagStatement, tagging: Tagging): Method {
  return function (...args) {
    if (isHandingOn() || args.length === 0) return send.apply(this, args);
    const [statement, ...rest] = args;
    const tagged = tag(statement, tagging.options);
    return callWith(true, send, this, [tagged, ...rest.map(keepContext)]);
  };
}

function connecting(connect: Method, tagging: Tagging): Method {
  return function (...args) {
    const [callback] = args;
    if (typeof callback === 'function') {
      args[0] = keepContext((error: unknown, client: unknown, ...rest: unknown[]) => {
        tagDriver(client, tagging);
        return callback(error, client, ...rest);
      });
    }
    // A socket would keep the operation that opened it alive, and log its events under that name.
    const result = frames.run(undefined, callWith, false, connect, this, args);
    if (!isThenable(result)) return result;
    return result.then((client) => {
      tagDriver(client, tagging);
      return client;
    });
  };
}

/** PGlite's transactions bypass its own methods, and their `sql` bypasses their `query`. */
function transacting(transaction: Method, tagging: Tagging): Method {
  return function (...args) {
    const [body] = args;
    if (typeof body === 'function') {
      args[0] = (tx: Driver, ...rest: unknown[]) => {
        if (DRIVER.test(tx) && !tx[TAGGING]) {
          tagDriver(tx, tagging);
          replace(tx, 'sql', (sql) => sending(sql, tagTemplate, tagging));
        }
        return body(tx, ...rest);
      };
    }
    return transaction.apply(this, args);
  };
}
