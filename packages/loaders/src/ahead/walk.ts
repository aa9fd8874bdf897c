import { ignore, now, type FieldSite, type Scope, type Waiter } from '@sluice/core';
import type { GraphQLResolveInfo } from 'graphql';
import { Entry } from '../entry.ts';
import type { Hits } from '../hits.ts';
import type { PendingBatch } from '../pending-batch.ts';
import { emptyValue } from '../store.ts';
import type { Delivery } from './ledger.ts';
import type { Step } from './plan.ts';
import { Survey, type Finding, type Surveyor } from './survey.ts';

/** The entries of one field that are in one batch, or that were cached. */
class Group implements Delivery, Waiter {
  readonly scope: Scope;
  readonly step: Step;
  readonly site: FieldSite;
  readonly route: string;
  readonly requestedAt: number;
  /** Its entries lie between these lines of the finding. */
  readonly from: number;
  to = 0;
  arrivedAt = 0;
  surveyed = false;
  hits: Hits | undefined = undefined;

  constructor(scope: Scope, { step, route }: Finding, requestedAt: number, from: number) {
    this.from = from;
    this.scope = scope;
    this.step = step;
    this.site = step.site;
    this.route = route;
    this.requestedAt = requestedAt;
  }

  get waitingSince(): number {
    return this.requestedAt;
  }
}

/**
 * Holds one value back from the executor while the declared fields below it are loaded. Each batch
 * that arrives is surveyed and followed at once, so a slow branch delays no other. The moment one
 * holds something unknown, the value is released: that work starts when it would have anyway, and
 * the batches still out reach their fields as promises.
 */
export class Walk {
  private readonly surveyor: Surveyor;
  private readonly info: GraphQLResolveInfo;
  private readonly value: unknown;
  private readonly holding: Set<Walk>;
  private resolve: (value: unknown) => void = ignore;
  private pending = 0;

  constructor(surveyor: Surveyor, info: GraphQLResolveInfo, value: unknown, holding: Set<Walk>) {
    this.surveyor = surveyor;
    this.info = info;
    this.value = value;
    this.holding = holding;
  }

  /** Returns the value, or a promise of it if there is anything to load. */
  begin(survey: Survey): unknown {
    this.follow(survey);
    if (this.pending === 0) return this.value;
    this.holding.add(this);
    this.surveyor.scope.hasSuspended = true;
    return new Promise((resolve) => (this.resolve = resolve));
  }

  release(): void {
    if (this.holding.delete(this)) this.resolve(this.value);
  }

  private follow({ findings }: Survey): void {
    if (findings.length === 0) return;
    const at = now();
    const passed: Delivery = { requestedAt: at, arrivedAt: at, surveyed: true, hits: undefined };
    for (const finding of findings) {
      const { ledger, objects, items } = finding;
      if (ledger.source !== undefined) this.request(finding, passed);
      else
        ledger.write(
          objects,
          items,
          objects.map(() => passed),
        );
    }
  }

  private request(finding: Finding, passed: Delivery): void {
    const at = passed.requestedAt;
    const { ledger, objects, items, ids } = finding;
    const { store } = ledger.source!;
    const { scope } = this.surveyor;
    const groups = new Map<PendingBatch | undefined, Group>();
    let group: Group | undefined;
    let groupBatch: PendingBatch | undefined;
    // Each key is replaced by its entry.
    const deliveries = items.map((key, line): Delivery => {
      if (key == null) {
        items[line] = new Entry(key, 0).settle(false, emptyValue(store.definition));
        return passed;
      }
      const entry = (items[line] = store.entryFor(key, ids[line]));
      if (group === undefined || entry.batch !== groupBatch) {
        groupBatch = entry.batch;
        group = groups.get(groupBatch);
        if (group === undefined)
          groups.set(groupBatch, (group = new Group(scope, finding, at, line)));
      }
      group.to = line + 1;
      return group;
    });
    ledger.write(objects, items, deliveries);
    for (const [batch, waiting] of groups) {
      this.pending++;
      batch?.serve(scope);
      batch?.addWaiter(waiting, 0);
      const arrive = (arrivedAt: number): void =>
        this.arrive(waiting, items as Entry[], deliveries, arrivedAt);
      const asHit = (): void => {
        waiting.hits = store.hitsOf(waiting.site);
        waiting.hits.listeners.push(arrive);
      };
      // A batch that is already out may settle in this very tick. The executor, being slower to ask,
      // would find its keys cached, and go on together with the field's other keys. So do we.
      if (batch === undefined) asHit();
      else batch.listeners.push(batch.sent ? asHit : arrive);
    }
  }

  private arrive(group: Group, entries: Entry[], deliveries: Delivery[], at: number): void {
    const { scope } = this.surveyor;
    // Too late: the field is to fail with the timeout, not with what the abort made of the batch.
    if (scope.timedOut) return;
    group.arrivedAt = at;
    if (!this.holding.has(this)) return;
    const survey = new Survey(this.surveyor, this.info);
    const { step, route } = group;
    let known = !scope.ended && !scope.deadline?.hasPassed();
    for (let line = group.from; known && line < group.to; line++) {
      if (deliveries[line] !== group) continue;
      const { failed, outcome } = entries[line];
      known = !failed && survey.read(step, outcome, step.site.listDepth, route);
    }
    group.surveyed = known;
    if (known) this.follow(survey);
    if (--this.pending === 0 || !known) this.release();
  }
}
