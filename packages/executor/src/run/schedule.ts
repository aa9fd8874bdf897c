import type { Division } from '../plan/plan.ts';
import { isBelowNull, Position } from '../values/position.ts';
import { Delivery, Fragment, type Surroundings } from './delivery.ts';
import type { Format } from './formats.ts';
import type { Response } from './response.ts';
import { closeRest, Stream } from './stream.ts';
import type { Wait, WaitListener } from './waits.ts';

/**
 * Finds the deferred and streamed parts of a response, runs them, and knows which are ready.
 * A part starts only once its parent has gone out, so no part and no batch ever waits for a later one.
 */
export class Schedule implements WaitListener {
  readonly first: Delivery;
  /** Announced fragments that are complete or have failed, and streams that may have something to send. */
  readonly due = new Set<Fragment | Stream>();
  /** What starts, or reads on, when the client asks for more. */
  private startable = new Set<Delivery | Stream>();
  private changedDeliveries = new Set<Delivery>();
  /** The streams, and the deliveries that hold a list to be streamed. Their sources may need closing. */
  private readonly open = new Set<Delivery | Stream>();
  private readonly response: Response;
  private readonly format: Format;

  constructor(response: Response, root: Position, format: Format) {
    this.response = response;
    this.format = format;
    this.first = new Delivery(root, [], undefined, response.firstErrors);
    root.within = { delivery: this.first, fragment: undefined } as Surroundings;
  }

  get hasStartable(): boolean {
    return this.startable.size > 0;
  }

  /** Sets aside the deferred fields of objects whose other fields are about to run. */
  divide(objects: readonly Position[], division: Division): void {
    for (const object of objects) {
      const { delivery: holder, fragment: above } = object.within as Surroundings;
      const divided = { object, division, later: [] as Delivery[] };
      let fragment = above;
      for (const defer of division.defers) {
        holder.fragments.push((fragment = new Fragment(defer, divided, fragment)));
      }
      if (fragment !== above) object.within = { delivery: holder, fragment } as Surroundings;
      if (division.isShared) this.format.shared?.(divided);
      for (const { defers, plan } of division.later) {
        const { typename, source, path } = object;
        const root = new Position(
          undefined,
          '',
          false,
          typename,
          source,
          plan.createResult(),
          path,
        );
        const delivery = new Delivery(
          root,
          defers.map((defer) => fragment!.find(defer)!),
          plan,
        );
        root.within = { delivery, fragment } as Surroundings;
        divided.later.push(delivery);
        holder.deliveries.push({ delivery, at: object });
      }
      if (division.later.length > 0) this.response.waiting.add(object.source);
    }
  }

  /** Takes over the lists to be streamed that have turned up. */
  takeRests(): void {
    for (const rest of this.response.rests.splice(0)) {
      const { delivery } = rest.list.within as Surroundings;
      delivery.rests.push(rest);
      this.open.add(delivery);
    }
  }

  added(wait: Wait): void {
    for (const place of wait.places()) (place.within as Surroundings).delivery.await(wait, place);
  }

  ended(wait: Wait): void {
    for (const place of wait.places())
      this.changedDeliveries.add((place.within as Surroundings).delivery);
  }

  itemStarted(item: Delivery): void {
    item.state = 'running';
    this.changedDeliveries.add(item);
  }

  changed(stream: Stream): void {
    this.due.add(stream);
  }

  /** The client now knows of it. */
  announced(part: Fragment | Stream): void {
    if (part instanceof Stream) return void (this.open.add(part), this.startable.add(part));
    if (part.unready === 0 || part.failure) this.due.add(part);
    else for (const delivery of part.deliveries) this.startable.add(delivery);
  }

  start(): void {
    const { startable } = this;
    this.startable = new Set();
    for (const part of startable) {
      if (part instanceof Stream) part.fill();
      else this.run(part);
    }
  }

  /** To be called when no field can run. Returns whether it has given the executor more to do. */
  advance(): boolean {
    const { changedDeliveries: changed } = this;
    if (changed.size === 0) return false;
    this.changedDeliveries = new Set();
    for (const delivery of changed) {
      if (delivery.state === 'running' && !delivery.isPending()) this.finish(delivery);
    }
    return true;
  }

  finish(delivery: Delivery): void {
    delivery.state = 'ready';
    for (const rest of delivery.rests) if (isBelowNull(rest.list)) closeRest(rest);
    delivery.rests = delivery.rests.filter(({ list }) => !isBelowNull(list));
    delivery.fragments = delivery.fragments.filter(({ of }) => !isBelowNull(of.object));
    for (const fragment of delivery.fragments)
      fragment.find(fragment.defer.parent)?.children.push(fragment);
    for (const { delivery: found, at } of delivery.deliveries) {
      if (isBelowNull(at)) continue;
      for (const owner of found.owners) {
        owner.deliveries.push(found);
        owner.unready++;
      }
      if (found.owners.some(({ state }) => state === 'announced')) this.run(found);
    }
    delivery.deliveries = [];
    for (const owner of delivery.owners) {
      if (delivery.hasFailed) owner.failure ??= delivery;
      if ((--owner.unready === 0 || owner.failure) && owner.state === 'announced')
        this.due.add(owner);
    }
    if (!(delivery.stream instanceof Stream)) return;
    if (delivery.hasFailed) delivery.stream.close();
    this.due.add(delivery.stream);
  }

  /** It has gone out, and its streams have been announced. */
  sent(delivery: Delivery): void {
    delivery.state = 'sent';
    this.open.delete(delivery);
  }

  /** It will never go out, or no more of it will. */
  drop(part: Delivery | Stream): void {
    this.open.delete(part);
    if (part instanceof Stream) {
      part.close();
      for (const item of part.items) this.drop(item);
    } else if (part.state !== 'sent') {
      part.state = 'dropped';
      this.response.nullify(part.root);
      part.rests.forEach(closeRest);
    }
  }

  /** An iterator must be closed at the deadline, even if the client is not reading. */
  expire(): void {
    this.takeRests();
    for (const part of this.open) {
      if (part instanceof Stream) part.expire();
      else part.rests.forEach(closeRest);
    }
  }

  close(): void {
    this.takeRests();
    for (const part of this.open) this.drop(part);
  }

  private run(delivery: Delivery): void {
    if (delivery.state !== 'waiting') return;
    this.itemStarted(delivery);
    this.response.groupOf(delivery.plan!, undefined).objects.push(delivery.root);
  }
}
