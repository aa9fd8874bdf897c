import { getOwn } from '../json/values.ts';
import type { ReplyError } from './reply.ts';

/**
 * Why a request may have failed as a whole. An executor shows no HTTP status and the specification
 * has no codes, so this goes by the codes and words that servers use.
 */
type Cause = 'throttled' | 'unauthenticated' | 'forbidden' | 'invalid' | 'unknown';

const THROTTLED = /\brate.?limit|throttl|too.many.requests|quota|resource.exhausted/i;
const UNAUTHENTICATED =
  /authenticat|credentials|\bjwt\b|api.?key|(access|auth|bearer|invalid).token/i;
const FORBIDDEN = /authori[sz]|forbidden|denied|permission/i;
const INVALID_CODE =
  /validation|parse.failed|bad.user.input|too.(large|complex|deep)|max.*exceeded/i;
const INVALID_WORDS =
  /\b(fields?|variables?|arguments?|fragments?|directives?|unknown type|expected (type|value)|cannot represent|enum|validation|syntax error|complexity|depth|aliases)\b/i;
/** The rest of such a message is the caller's value and a scalar's own words, which may be any. */
const QUOTES_A_VALUE = /^(Variable "?\$|Expected (value of )?type |\w+( "\w+")? cannot represent )/;
/** What a message quotes, and a bare `Type.field`. A schema may well have a field `quota`. */
const NAMES = /"[^"]*"|'\w+'|`\w+`|\b[A-Z_]\w*\.\w+/g;

function causeOf({ message, extensions, locations, nodes }: ReplyError): Cause {
  if (QUOTES_A_VALUE.test(message)) return 'invalid';
  const code = String(extensions?.code ?? extensions?.classification ?? '');
  const status = getOwn(extensions?.http, 'status');
  const words = message.replace(NAMES, '');
  const text = `${code.replaceAll('_', ' ')} ${words}`;
  if (status === 429 || THROTTLED.test(text)) return 'throttled';
  if (status === 401 || UNAUTHENTICATED.test(text)) return 'unauthenticated';
  if (status === 403 || FORBIDDEN.test(text)) return 'forbidden';
  const isLocated = Boolean(locations?.length || nodes?.length);
  return isLocated || INVALID_CODE.test(code) || INVALID_WORDS.test(words) ? 'invalid' : 'unknown';
}

export function isRefusal(error: ReplyError): boolean {
  const cause = causeOf(error);
  return cause !== 'invalid' && cause !== 'unknown';
}

/** Whether the errors of a request that did not run are the fault of something in it. */
export function isQueryAtFault(errors: readonly ReplyError[]): boolean {
  return errors.some((error) => causeOf(error) === 'invalid') && !errors.some(isRefusal);
}

/**
 * Whether the error of a field says that asking again is of no use. One field may need a login that
 * the others do not, so a failed authentication counts only when it comes back.
 */
export function endsRetries(error: ReplyError, round: number): boolean {
  const cause = causeOf(error);
  return cause === 'throttled' || (cause === 'unauthenticated' && round > 0);
}
