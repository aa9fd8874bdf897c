import { heardFrame, reportBackendCall } from '@sluice/backend-calls';
import { keepContext } from './callbacks.ts';
import { addComment, type SqlCommentOptions } from './sql-comment.ts';
import { labelOf } from './sql-text.ts';

/** A config object of `pg`, or with `submit` a `Query`, a cursor or a stream. */
interface Query {
  text?: unknown;
  readonly name?: unknown;
  readonly submit?: unknown;
  readonly callback?: unknown;
  /** Where pg-query-stream keeps its text. */
  readonly cursor?: Query;
}

/** Records the first argument of `query` or `exec`, and returns what the driver is to get. */
export function tagStatement(statement: unknown, options: SqlCommentOptions): unknown {
  if (typeof statement === 'string') {
    record(statement);
    return addComment(statement, options);
  }
  if (typeof statement !== 'object' || statement === null) return statement;
  const query = statement as Query;
  const isSubmitted = typeof query.submit === 'function';
  const holder = (isSubmitted && query.cursor) || query;
  const { text, name } = holder;
  record(typeof text === 'string' ? text : typeof name === 'string' ? name : '');
  // `pg` refuses a name whose text changes.
  const commented = typeof text === 'string' && !name ? addComment(text, options) : text;
  const callback = keepContext(query.callback);
  if (!isSubmitted) {
    if (callback !== undefined) return copyOf(query, { text: commented, callback });
    return commented === text ? query : copyOf(query, { text: commented });
  }
  // The caller reads the rows from this very object, so a copy will not do.
  if (commented !== text) Reflect.set(holder, 'text', commented);
  if (callback !== undefined) Reflect.set(query, 'callback', callback);
  return query;
}

/** A config may be shared or frozen, and a template library's has getters on its prototype. */
function copyOf(config: Query, changes: Query): Query {
  return Object.create(Object.getPrototypeOf(config), {
    ...Object.getOwnPropertyDescriptors(config),
    ...Object.getOwnPropertyDescriptors({ ...config, ...changes }),
  }) as Query;
}

// Stands for a template's values. Postgres allows this character nowhere in a statement.
const GAP = '\0';

/** Does the same for the strings of a tagged template. */
export function tagTemplate(template: unknown, options: SqlCommentOptions): unknown {
  if (!Array.isArray(template) || !('raw' in template)) return template;
  record(template.join(' ? '));
  const strings = addComment(template.join(GAP), options).split(GAP);
  if (strings.length !== template.length) return template;
  return Object.assign(strings, { raw: template.raw });
}

function record(sql: string): void {
  const frame = heardFrame();
  if (frame !== undefined) reportBackendCall(labelOf(sql) || 'query', frame, 'tagPg');
}
