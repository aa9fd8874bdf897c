/** A stretch of SQL. `unclosed` is a quote that is never closed, with all that follows it. */
interface Piece {
  readonly kind: 'code' | 'string' | 'name' | 'comment' | 'unclosed';
  readonly start: number;
  readonly end: number;
}

// `E'` and `$tag$` open a string only where they are not the end of a longer name.
const OPENER = /--|\/\*|['"`]|(?<![\w$\P{ASCII}])(?:[eE]'|\$(?!\d)[\w\P{ASCII}]*\$)/gu;
// Postgres reads strings that only a line break separates as one.
const CONTINUATION = /[ \t\f]*[\r\n]\s*'/y;
const NUMBER = /(?<![\w$\P{ASCII}])\.?\d(?:[eE][+-]|[\w.])*/gu;
const MAX_LABEL = 200;

/** Splits SQL by Postgres's rules, or with `backslashes` by MySQL's, where they escape in any string. */
function* piecesOf(sql: string, backslashes: boolean): Generator<Piece> {
  for (let at = 0; at < sql.length;) {
    OPENER.lastIndex = at;
    const match = OPENER.exec(sql);
    const start = match?.index ?? sql.length;
    if (start > at) yield { kind: 'code', start: at, end: start };
    if (match === null) return;
    const [opener] = match;
    const end = endOf(sql, opener, start + opener.length, backslashes);
    at = end < 0 ? sql.length : end;
    yield { kind: end < 0 ? 'unclosed' : kindOf(opener), start, end: at };
  }
}

function kindOf(opener: string): Piece['kind'] {
  if (opener === '--' || opener === '/*') return 'comment';
  return opener === '"' || opener === '`' ? 'name' : 'string';
}

/** The index after what `opener` began, or -1. */
function endOf(sql: string, opener: string, from: number, backslashes: boolean): number {
  if (opener === '--') return endOfLine(sql, from);
  if (opener === '/*') return endOfBlockComment(sql, from);
  const closer = opener[0] === '$' ? opener : opener.at(-1)!;
  const escapes = opener !== closer || (backslashes && (opener === "'" || opener === '"'));
  if (escapes) return endOfEscapedString(sql, closer, from);
  // A doubled quote needs no care: it reads as two strings that touch.
  const index = sql.indexOf(closer, from);
  return index < 0 ? -1 : index + closer.length;
}

function endOfLine(sql: string, from: number): number {
  let at = from;
  while (at < sql.length && sql[at] !== '\n' && sql[at] !== '\r') at++;
  return at;
}

function endOfBlockComment(sql: string, from: number): number {
  for (let at = from, depth = 1; at < sql.length; at++) {
    if (sql.startsWith('/*', at)) depth++;
    else if (sql.startsWith('*/', at)) depth--;
    else continue;
    at++;
    if (depth === 0) return at + 1;
  }
  return sql.length;
}

function endOfEscapedString(sql: string, quote: string, from: number): number {
  for (let at = from; at < sql.length; at++) {
    if (sql[at] === '\\' || (sql[at] === quote && sql[at + 1] === quote)) {
      at++;
    } else if (sql[at] === quote) {
      CONTINUATION.lastIndex = at + 1;
      if (!CONTINUATION.test(sql)) return at + 1;
      at = CONTINUATION.lastIndex - 1;
    }
  }
  return -1;
}

/** Whether SQL has no comment yet, and no open quote that would swallow one. */
export function takesComment(sql: string): boolean {
  const obstacle = firstObstacle(sql, false);
  return obstacle === 'unclosed' ? firstObstacle(sql, true) === undefined : obstacle === undefined;
}

function firstObstacle(sql: string, backslashes: boolean): Piece['kind'] | undefined {
  for (const { kind } of piecesOf(sql, backslashes)) {
    if (kind === 'comment' || kind === 'unclosed') return kind;
  }
  return undefined;
}

/** An ORM names every column, which would leave no room for the table and the condition. */
function withoutColumns(sql: string): string {
  const select = /^\s*select\b/i.exec(sql)?.[0];
  if (select === undefined) return sql;
  for (const { kind, start, end } of piecesOf(sql, false)) {
    const at = kind === 'code' ? sql.slice(start, end).search(/\bfrom\b/i) : -1;
    if (at >= 0) return start + at > MAX_LABEL ? `${select} … ${sql.slice(start + at)}` : sql;
  }
  return sql;
}

/** The start of a statement on one line, with `?` for each string and number, and no comments. */
export function labelOf(sql: string): string {
  const short = sql.length > MAX_LABEL ? withoutColumns(sql) : sql;
  let label = '';
  for (const { kind, start, end } of piecesOf(short, false)) {
    const text = short.slice(start, end);
    if (kind === 'code') label += text.replace(NUMBER, '?');
    else if (kind === 'name') label += text;
    else if (kind === 'comment') label += ' ';
    else if (!label.endsWith('?')) label += '?';
    label = label.replace(/\s+/g, ' ');
    if (label.length > MAX_LABEL) break;
  }
  label = label.trim();
  return label.length > MAX_LABEL ? `${label.slice(0, MAX_LABEL - 1)}…` : label;
}
