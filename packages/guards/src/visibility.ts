import type { Plugin } from '@envelop/core';
import {
  adopt,
  isGateOn,
  isThenable,
  reportError,
  whenReady,
  type ErrorListener,
  type Extension,
  type MaybePromise,
  type Operation,
  type PerOperation,
  type OperationScope,
} from '@sluice/core';
import {
  NoFragmentCyclesRule,
  validate,
  type ExecutionArgs,
  type ExecutionResult,
  type GraphQLError,
  type GraphQLSchema,
} from 'graphql';
import {
  asValidationError,
  errorsInView,
  ValidationLog,
  type HostValidation,
} from './host-validation.ts';
import type { VisibilityRule } from './rules.ts';
import { assertCoordinates } from './schema/coordinates.ts';
import { ViewCache } from './view-cache.ts';
import { View } from './view.ts';

/** What one `useGuards` asks for. */
interface RuleSet {
  readonly rules: ReadonlyMap<string, VisibilityRule>;
  readonly enabled: PerOperation<boolean, never>;
  readonly onError: ErrorListener | undefined;
  readonly maxSchemas: number;
}

/** One function, however many coordinates share it. */
interface Question {
  readonly set: RuleSet;
  readonly rule: VisibilityRule;
}

const VISIBILITY = Symbol.for('graphql-sluice.visibility');

interface Tap extends Plugin {
  readonly [VISIBILITY]: Visibility;
  onYogaInit(): void;
}

/** A server has one, whatever the number of `useGuards`, as an error must respect them all. */
export function visibilityOf(plugins: Plugin[]): Visibility {
  const known = plugins.find((plugin) => plugin && VISIBILITY in plugin) as Tap | undefined;
  if (known !== undefined) return known[VISIBILITY];
  const visibility = new Visibility();
  // At the end it sees every plugin's rules, and acts after the host has cached its own verdict.
  plugins.push(visibility.tap);
  return visibility;
}

/** Enforces `visible`: finds each operation's view, and validates and executes it there. */
class Visibility {
  private readonly sets: RuleSet[] = [];
  private readonly questions: Question[] = [];
  private readonly cache = new ViewCache();
  private readonly views = new WeakMap<GraphQLSchema, View>();
  private readonly log = new ValidationLog();
  private onYoga = false;

  // Always enabled, since a document whose errors were withheld must be refused for everyone.
  readonly extension: Extension = {
    stage: 'visibility',
    failsFields: true,
    isMandatory: true,
    schema: (schema) => {
      for (const { rules } of this.sets) assertCoordinates('visible', rules.keys(), schema);
    },
    field: (site, schema) => this.views.get(schema)?.handlerFor(site),
    admit: (scope, args) => this.admit(scope, args),
  };

  readonly tap: Tap = {
    [VISIBILITY]: this,
    onYogaInit: () => void (this.onYoga = true),
    onValidate: ({ params, validateFn }) => {
      // Envelop's `typeInfo` is whatever came fourth, which since graphql 16 is the options.
      const { schema, documentAST: document, rules, typeInfo: options } = params;
      const repeat = (other: GraphQLSchema): readonly GraphQLError[] =>
        validateFn(other, document, rules, options);
      return ({ context, result, setResult }) => {
        const errors = result as readonly GraphQLError[];
        const told = this.review(context, { schema, document, errors, repeat });
        if (told !== errors) setResult([...told]);
      };
    },
  };

  add(set: RuleSet): void {
    this.sets.push(set);
    this.cache.limit = Math.max(this.cache.limit, set.maxSchemas);
    if (set.enabled === false) return;
    for (const rule of new Set(set.rules.values())) this.questions.push({ set, rule });
  }

  /**
   * Returns the errors that the host may send before the viewer is known. Any that could depend on
   * the viewer are withheld, so that the host goes on to build the context, and `admit` answers.
   * An undefined name takes that route just as a hidden one does, so the route gives nothing away.
   */
  private review(context: unknown, validation: HostValidation): readonly GraphQLError[] {
    const { schema, document, errors } = validation;
    if (this.questions.length === 0) return errors;
    if (errors.length > 0) {
      // It has overflowed the validator's stack, and would do so again.
      if (errors.every(({ extensions }) => extensions?.code === 'DOCUMENT_TOO_LARGE'))
        return errors;
      const narrowest = this.viewFor(schema, '0'.repeat(this.questions.length));
      if (narrowest.accepts(document)) return errors;
      // Other plugins' execute hooks will see the document, and might follow a cycle for ever.
      const cycles = validate(schema, document, [NoFragmentCyclesRule]);
      if (cycles.length > 0) return cycles.map((error) => asValidationError(error, this.onYoga));
    }
    this.log.note(context, validation);
    return errors.length > 0 ? [] : errors;
  }

  private admit(
    scope: OperationScope,
    args: ExecutionArgs,
  ): MaybePromise<ExecutionResult | undefined> {
    const host = this.log.take(args);
    return whenReady(this.outcomeFor(scope.operation), (outcome: string) => {
      const view = outcome.includes('0') ? this.viewFor(args.schema, outcome) : undefined;
      const errors = view ? errorsInView(view, args.document, host) : (host?.errors ?? []);
      if (errors.length > 0) {
        return { errors: errors.map((error) => asValidationError(error, this.onYoga)) };
      }
      if (view) scope.args = { ...args, schema: view.schema, document: view.copyOf(args.document) };
      return undefined;
    });
  }

  /** One digit for each question: 1 if its members are visible. */
  private outcomeFor(operation: Operation): MaybePromise<string> {
    const active = this.sets.filter((set) => isGateOn(set, operation));
    const digits = this.questions.map((question) =>
      active.includes(question.set) ? ask(question, operation.context) : '1',
    );
    if (!digits.some(isThenable)) return digits.join('');
    return Promise.all(digits).then((arrived) => arrived.join(''));
  }

  private viewFor(schema: GraphQLSchema, outcome: string): View {
    return this.cache.get(schema, outcome, () => {
      const denied = this.questions.filter((_, index) => outcome[index] === '0');
      const verdicts = this.sets.map((set) => {
        const hiding = new Set(denied.filter((one) => one.set === set).map(({ rule }) => rule));
        return new Map([...set.rules].map(([coordinate, rule]) => [coordinate, !hiding.has(rule)]));
      });
      const view = new View(schema, verdicts);
      this.views.set(view.schema, view);
      return view;
    });
  }
}

/** A rule that fails hides its members. Failing the request would tell that they exist. */
function ask({ set, rule }: Question, context: unknown): string | Promise<string> {
  const fail = (error: unknown): string => {
    reportError(set.onError, error);
    return '0';
  };
  try {
    const verdict = rule(context);
    return isThenable(verdict) ? adopt(verdict).then(digitOf, fail) : digitOf(verdict);
  } catch (error) {
    return fail(error);
  }
}

function digitOf(verdict: unknown): string {
  return verdict === true ? '1' : '0';
}
