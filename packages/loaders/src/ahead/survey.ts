import { isFinal, type KeyId, type Scope } from '@sluice/core';
import type { GraphQLResolveInfo } from 'graphql';
import type { Ledger } from './ledger.ts';
import type { Plan, Shape, Step } from './plan.ts';
import { runtimeType } from './runtime-type.ts';

export interface Surveyor {
  readonly scope: Scope;
  readonly plan: Plan | undefined;
  ledgerFor(step: Step, route: string): Ledger;
}

/** The objects on which one field was found: with their keys for a load, their values otherwise. */
export interface Finding {
  readonly step: Step;
  readonly parentRoute: string;
  readonly route: string;
  readonly ledger: Ledger;
  readonly objects: object[];
  readonly items: unknown[];
  readonly ids: KeyId[];
}

const { __lookupGetter__: lookupGetter } = Object.prototype as unknown as {
  __lookupGetter__(this: object, name: string): unknown;
};

/**
 * Goes through values as the executor would, and notes the keys that it would load. It changes
 * nothing. It gives up at anything that might run the user's code, be awaited, or fail in a way
 * that stops the executor early, since the executor must then have the objects at once.
 */
export class Survey {
  readonly findings: Finding[] = [];
  /** Through a fragment, one step can lie on several routes. */
  private readonly byStep = new Map<Step, Map<string, Finding>>();
  private readonly checked = new Map<Shape, unknown>();
  private lastFinding: Finding | undefined = undefined;
  private lastShape: Shape | undefined = undefined;
  private lastPrototype: unknown = undefined;
  private readonly surveyor: Surveyor;
  private readonly info: GraphQLResolveInfo;

  constructor(surveyor: Surveyor, info: GraphQLResolveInfo) {
    this.surveyor = surveyor;
    this.info = info;
  }

  /** Whether all of `value`, the value of `step` and `depth` lists deep, is known. */
  read(step: Step, value: unknown, depth: number, route: string): boolean {
    try {
      return this.readValue(step, value, depth, route);
    } catch {
      // The executor will meet the same fault, and report it with its path.
      return false;
    }
  }

  private readValue(step: Step, value: unknown, depth: number, route: string): boolean {
    if (value == null) return !step.required[depth];
    if (depth > 0) {
      if (!Array.isArray(value)) return false;
      for (const item of value) if (!this.readValue(step, item, depth - 1, route)) return false;
      return true;
    }
    if (!isFinal(this.surveyor.scope, value, 0)) return false;
    if (step.site.isLeaf) return step.mustSerialize?.serialize(value) !== null;
    if (typeof value !== 'object') return false;
    const shape = step.onlyShape ?? this.shapeOf(step, value);
    return shape !== undefined && this.readObject(shape, value, route);
  }

  private shapeOf(step: Step, object: object): Shape | undefined {
    const type = runtimeType(step, object, this.surveyor.scope.run!, this.info);
    return type && this.surveyor.plan!.shapeOf(step, type, this.info);
  }

  private readObject(shape: Shape, object: object, route: string): boolean {
    if (!this.hasPlainProperties(shape, object)) return false;
    for (const step of shape.properties) {
      const { field, isLeaf, listDepth } = step.site;
      const value = (object as Record<string, unknown>)[field.name];
      if (typeof value === 'string' && step.takesAnyString) continue;
      let below = route;
      if (!isLeaf && value != null) {
        const finding = this.findingFor(step, route);
        finding.objects.push(object);
        finding.items.push(value);
        below = finding.route;
      }
      if (!this.readValue(step, value, listDepth, below)) return false;
    }
    for (const step of shape.loads) {
      const finding = this.findingFor(step, route);
      const { args, store } = finding.ledger.source!;
      const key = step.declaration!.keyOf(object, args);
      if (key == null && step.site.nonNull && !store.definition.groupBy) return false;
      finding.objects.push(object);
      finding.items.push(key);
      finding.ids.push(key == null ? 0 : store.idOf(key));
    }
    return true;
  }

  /** Looking for getters is slow, so the first object speaks for the next ones of its class. */
  private hasPlainProperties(shape: Shape, object: object): boolean {
    const prototype: unknown = Object.getPrototypeOf(object);
    if (shape === this.lastShape && prototype === this.lastPrototype) return true;
    if (this.checked.get(shape) !== prototype) {
      for (const { site } of shape.properties) {
        if (lookupGetter.call(object, site.field.name) !== undefined) return false;
      }
      this.checked.set(shape, prototype);
    }
    this.lastShape = shape;
    this.lastPrototype = prototype;
    return true;
  }

  private findingFor(step: Step, parentRoute: string): Finding {
    const last = this.lastFinding;
    if (last?.step === step && last.parentRoute === parentRoute) return last;
    let byRoute = this.byStep.get(step);
    if (byRoute === undefined) this.byStep.set(step, (byRoute = new Map()));
    let finding = byRoute.get(parentRoute);
    if (finding === undefined) {
      const route = `${parentRoute}.${step.responseKey}`;
      const ledger = this.surveyor.ledgerFor(step, route);
      finding = { step, parentRoute, route, ledger, objects: [], items: [], ids: [] };
      byRoute.set(parentRoute, finding);
      this.findings.push(finding);
    }
    return (this.lastFinding = finding);
  }
}
