import type { OnPluginInitEventPayload } from '@envelop/core';
import {
  assertOption,
  assertOptions,
  createPlugin,
  is,
  pluginRules,
  type Extension,
  type PluginOptions,
  type Rule,
  type SluicePlugin,
} from '@sluice/core';
import { allowing } from './allow.ts';
import { Policy } from './policy.ts';
import type { AllowRules, VisibilityRule } from './rules.ts';
import { visibilityOf } from './visibility.ts';

export interface GuardsOptions<Context = unknown> extends PluginOptions<Context> {
  /**
   * Who may read what, by `Type`, `Type.field` or `Type.*`. What has no rule is allowed.
   *
   * No verdict is cached. Wildcards apply only if no rule of the type or its interfaces names the
   * field. Nothing of a denied object reaches the client, not even `__typename`. A rule on a root
   * type gets the root value and denies the whole operation, introspection included. A denied event
   * does not end its subscription.
   */
  allow?: AllowRules<Context>;
  /**
   * For whom a member exists, by `Type`, `Type.member`, `Type.*`, `Type.field(argument:)`,
   * `@directive` or `@directive(argument:)`. What has no rule is visible.
   *
   * With a type go the fields, arguments and input fields of that type; with a required argument or
   * input field, its owner; with a member of an interface, the same on each implementation, and the
   * other way round. A type goes when it is empty or unreachable. A default that names a hidden enum
   * value is not shown, though resolvers still get every default. Descriptions are not rewritten.
   *
   * `info.schema` is the viewer's, and a subscription keeps the one that it opened with. Validation
   * errors come from `execute`, so a plugin that rewords them must do so in `onExecuteDone`.
   */
  visible?: Readonly<Record<string, VisibilityRule<Context>>>;
  /** The most filtered schemas to keep, one for each outcome of the `visible` rules. Default 32. */
  maxSchemas?: number;
}

// Only own keys are read, so a Map, a promise or the methods of a class would guard nothing.
const RULE_MAP: Rule = {
  expected: 'a plain object of rules, keyed by schema coordinate',
  test(value) {
    if (!is.object.test(value)) return false;
    // Not `Object.prototype`, which under Jest may be that of another realm.
    const prototype: unknown = Object.getPrototypeOf(value);
    return prototype === null || Object.getPrototypeOf(prototype) === null;
  },
};

const RULES = { ...pluginRules, allow: RULE_MAP, visible: RULE_MAP, maxSchemas: is.count };

/**
 * Denies fields and objects with `allow`, and hides parts of the schema with `visible`. Several all
 * apply.
 */
export function useGuards<Context = unknown>(options: GuardsOptions<Context> = {}): SluicePlugin {
  assertOptions('useGuards', options, RULES);
  const { enabled = true, onError, maxSchemas = 32 } = options;
  const allow = readRules('allow', options.allow);
  const visible = readRules('visible', options.visible) as Map<string, VisibilityRule>;
  const guards = allow.size > 0 ? [allowing(new Policy(allow), { enabled, onError })] : [];
  return {
    onPluginInit(server: OnPluginInitEventPayload<object>) {
      const extensions: Extension[] = [...guards];
      if (visible.size > 0) {
        const visibility = visibilityOf(server.plugins);
        visibility.add({ rules: visible, enabled, onError, maxSchemas });
        extensions.push(visibility.extension);
      }
      createPlugin(...extensions).onPluginInit(server);
    },
  };
}

function readRules(option: string, rules: object = {}): Map<string, unknown> {
  const entries = Object.entries(rules);
  for (const [coordinate, rule] of entries) {
    assertOption('useGuards', `${option}['${coordinate}']`, rule, is.function);
  }
  return new Map(entries);
}
