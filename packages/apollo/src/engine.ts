import { useEngine, type Plugin } from '@envelop/core';
import * as graphql from 'graphql';
import type { DocumentNode, GraphQLError, ValidationRule } from 'graphql';

type Validate = typeof graphql.validate;

/** The parsed documents are some tens of times the size of their text. */
const MAX_CACHED_CHARACTERS = 1_000_000;

/** graphql's functions as the Envelop plugins see them, sparing what Apollo does in any case. */
export class Engine {
  readonly plugin: Plugin;
  /** What `parse` last threw, by which a syntax error is told from a plugin's refusal. */
  syntaxError: unknown = undefined;
  /** What the rules last found, before any plugin changed it. */
  found: readonly GraphQLError[] = [];
  /** Whether limits have lowered `maxErrors` for that, as errors would be slow to word. */
  wasRisky = false;
  /** Guards that hide names need the verdict of all rules before Apollo has one. */
  hidesNames = false;
  readonly maxErrors: number | undefined;
  private readonly documents = new Map<string, DocumentNode>();
  private characters = 0;
  private readonly valid = new WeakSet<DocumentNode>();
  private apollos: readonly GraphQLError[] | undefined = undefined;

  constructor(maxErrors: number | undefined) {
    this.maxErrors = maxErrors;
    // graphql 17's `execute` refuses a schema that has `@defer`.
    const whole = Reflect.get(graphql, 'executeIgnoringIncremental') as typeof graphql.execute;
    this.plugin = useEngine({
      parse: this.parse.bind(this),
      validate: this.validate.bind(this),
      specifiedRules: graphql.specifiedRules,
      execute: whole ?? graphql.execute,
      subscribe: graphql.subscribe,
    });
  }

  /** During `run`, `errors` stand for those of the standard rules, which are Apollo's to check. */
  assuming<Result>(errors: readonly GraphQLError[], run: () => Result): Result {
    this.apollos = this.found = errors;
    this.wasRisky = false;
    try {
      return run();
    } finally {
      this.apollos = undefined;
    }
  }

  private parse(source: string | graphql.Source, options?: graphql.ParseOptions): DocumentNode {
    const { documents } = this;
    // A caller on a WebSocket gives no options, and its document must not serve those who do.
    const text = typeof source === 'string' && options !== undefined ? source : undefined;
    let document = text === undefined ? undefined : documents.get(text);
    try {
      document ??= graphql.parse(source, options);
    } catch (error) {
      throw (this.syntaxError = error);
    }
    if (text === undefined) return document;
    if (!documents.delete(text)) this.characters += text.length;
    documents.set(text, document);
    for (const oldest of documents.keys()) {
      if (this.characters <= MAX_CACHED_CHARACTERS) break;
      documents.delete(oldest);
      this.characters -= oldest.length;
    }
    return document;
  }

  private validate(...args: Parameters<Validate>): readonly GraphQLError[] {
    const [schema, document, rules = [], options] = args;
    if (this.apollos === undefined) return graphql.validate(...args);
    if (this.apollos.length > 0) return this.apollos;
    this.wasRisky = options?.maxErrors !== this.maxErrors;
    const isWhole = (this.wasRisky || this.hidesNames) && !this.valid.has(document);
    const needed = isWhole ? rules : rules.filter(isAdded);
    this.found = needed.length > 0 ? graphql.validate(schema, document, needed, options) : [];
    if (isWhole && this.found.length === 0) this.valid.add(document);
    return this.found;
  }
}

const STANDARD = new Set(graphql.specifiedRules);
const isAdded = (rule: ValidationRule): boolean => !STANDARD.has(rule);
