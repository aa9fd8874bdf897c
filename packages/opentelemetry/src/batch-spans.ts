import { trace, type Context, type Link, type Span } from '@opentelemetry/api';
import type { BatchFrame } from '@sluice/core';
import type { FieldSpan, FieldSpans } from './field-spans.ts';
import type { OperationSpan } from './operation-span.ts';

/** The SDK's own limit, past which it drops the oldest link with a warning. */
const MAX_LINKS = 128;

/** The operations of one HTTP request may share a batch. The last to let go ends its one span. */
export type SharedSpans = WeakMap<BatchFrame, SharedSpan>;

interface SharedSpan {
  readonly span: Span;
  /** Each operation has its own offset from the wall clock, so the one that started it dates its end. */
  readonly starter: OperationSpan;
  holders: number;
}

interface Share {
  readonly span: Span;
  readonly fields: Set<FieldSpan>;
  /** How many of the batch's waiters have been linked. */
  seen: number;
}

/** The spans of the batches that one scope has out. */
export class BatchSpans {
  private readonly owner: OperationSpan;
  private readonly fields: FieldSpans | undefined;
  private readonly shared: SharedSpans;
  private readonly out = new Map<BatchFrame, Share>();

  constructor(owner: OperationSpan, fields: FieldSpans | undefined, shared: SharedSpans) {
    this.owner = owner;
    this.fields = fields;
    this.shared = shared;
  }

  start(batch: BatchFrame): void {
    const { owner } = this;
    if (owner.scope.ended) return;
    let held = this.shared.get(batch);
    if (held === undefined && !owner.reserve()) return;
    const fields = new Set<FieldSpan>();
    const links = this.link(batch, 0, fields);
    if (held === undefined) {
      const attributes = {
        'graphql.processing.type': 'dataloader_batch',
        'graphql.dataloader.name': batch.loader,
        'graphql.dataloader.batch.size': batch.size,
      };
      const name = `GraphQL DataLoader Batch ${batch.loader}`;
      const span = owner.startChild(name, attributes, batch.startedAt, owner.context, links);
      this.shared.set(batch, (held = { span, starter: owner, holders: 0 }));
    } else {
      held.span.addLinks(links);
    }
    held.holders++;
    this.out.set(batch, { span: held.span, fields, seen: batch.waiters.length });
  }

  contextOf(batch: BatchFrame): Context {
    const share = this.out.get(batch);
    return share ? trace.setSpan(this.owner.context, share.span) : this.owner.context;
  }

  end(batch: BatchFrame): void {
    const share = this.out.get(batch);
    if (share === undefined) return;
    if (!this.release(batch, share)) return;
    const time = this.shared.get(batch)!.starter.timeOf(batch.endedAt);
    if (batch.failed) this.owner.errors.thrown(share.span, batch.error, time);
    share.span.end(time);
  }

  closeAll(): void {
    const { owner } = this;
    for (const [batch, share] of this.out) {
      if (!this.release(batch, share)) continue;
      owner.cutShort(share.span, false);
      share.span.end(this.shared.get(batch)!.starter.timeOf(owner.scope.endedAt));
    }
  }

  /** Links the fields that joined while the batch was out. Returns whether nobody else holds it. */
  private release(batch: BatchFrame, { span, seen, fields }: Share): boolean {
    this.out.delete(batch);
    if (seen < batch.waiters.length) span.addLinks(this.link(batch, seen, fields));
    return --this.shared.get(batch)!.holders === 0;
  }

  private link({ waiters }: BatchFrame, from: number, linked: Set<FieldSpan>): Link[] {
    const links: Link[] = [];
    if (this.fields === undefined) return links;
    for (let index = from; index < waiters.length; index++) {
      const waiter = waiters[index];
      const field = waiter.scope === this.owner.scope ? this.fields.of(waiter) : undefined;
      if (field?.span === undefined || linked.has(field)) continue;
      linked.add(field);
      if (linked.size > MAX_LINKS) continue;
      const attributes = { 'graphql.field.schema_coordinate': field.site.coordinate };
      links.push({ context: field.span.spanContext(), attributes });
    }
    return links;
  }
}
