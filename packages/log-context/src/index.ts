export { logContext, type LogContext } from './log-context.ts';
export { recordCall } from './record-call.ts';
export { sqlComment, type SqlCommentOptions } from './sql-comment.ts';
export { tagPg, type TagPgOptions } from './tag-pg.ts';
export { useLogContext, type LogContextOptions } from './use-log-context.ts';
