import type { Executor } from '@sluice/executor';
import type { FieldCall } from '../scope/field-call.ts';
import type { FieldSite } from '../scope/site.ts';
import { TRACKING, type Around, type Extension, type FieldHandler } from './extension.ts';

/** The handlers of one field, outermost first. */
export interface Handlers {
  readonly around: readonly Around[];
  /** Missing unless every handler can do with one call for a column. */
  readonly column: readonly ((call: FieldCall) => void)[] | undefined;
  readonly subscribe: readonly Around[];
  readonly after: readonly ((call: FieldCall) => void)[];
}

/** What each extension answered for a field. */
export type Answers = WeakMap<FieldSite, Map<Extension, FieldHandler>>;

/** The extensions that are enabled for an operation. Operations with the same set share one. */
export class Pipeline {
  readonly extensions: readonly Extension[];
  readonly gates: readonly Extension[];
  readonly rescuers: readonly Extension[];
  readonly tracks: (typeof TRACKING)[number];
  readonly failsFields: boolean;
  readonly isMandatory: boolean;
  readonly executor: Executor | undefined;
  readonly standIn: Extension['standIn'];
  private readonly answers: Answers | undefined;
  private readonly handlers = new WeakMap<FieldSite, Handlers | null>();

  constructor(extensions: readonly Extension[], answers: Answers) {
    this.extensions = extensions;
    this.gates = extensions.filter((extension) => extension.admit);
    this.rescuers = extensions.filter((extension) => extension.rescue);
    const needs = extensions.map(({ tracks = 'fields' }) => tracks);
    this.tracks = TRACKING.findLast((level) => needs.includes(level)) ?? 'never';
    this.failsFields = extensions.some((extension) => extension.failsFields);
    this.isMandatory = extensions.some((extension) => extension.isMandatory);
    this.executor = extensions.findLast((extension) => extension.executor)?.executor;
    this.standIn = extensions.findLast((extension) => extension.executor)?.standIn;
    this.answers = extensions.some((extension) => extension.field) ? answers : undefined;
  }

  handlersOf(site: FieldSite): Handlers | undefined {
    if (this.answers === undefined) return undefined;
    let handlers = this.handlers.get(site);
    if (handlers === undefined) {
      const answered = this.answers.get(site);
      // A field of a schema that this server has not seen yet: remember nothing.
      if (answered === undefined) return undefined;
      this.handlers.set(site, (handlers = this.combine(answered)));
    }
    return handlers ?? undefined;
  }

  private combine(answered: Map<Extension, FieldHandler>): Handlers | null {
    const handlers = this.extensions.flatMap((extension) => answered.get(extension) ?? []);
    if (handlers.length === 0) return null;
    const column = handlers.flatMap((handler) => handler.column ?? []);
    return {
      around: handlers.flatMap(({ around }) => around ?? []),
      column: column.length === handlers.length ? column : undefined,
      subscribe: handlers.flatMap(({ subscribe }) => subscribe ?? []),
      after: handlers.flatMap(({ after }) => after ?? []).toReversed(),
    };
  }
}
