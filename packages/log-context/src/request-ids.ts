import { randomUUID } from 'node:crypto';
import { headerText, type Operation } from '@sluice/core';

interface HostContext {
  /** Yoga 6's logger for the request. */
  readonly log?: { readonly attrs?: { readonly requestId?: unknown } };
  /** The request of Fastify, or of Express behind pino-http. */
  readonly req?: { readonly id?: unknown };
  readonly requestId?: unknown;
}

/** One id for each HTTP request, which the operations of a batch share. */
export class RequestIds {
  private readonly ids = new WeakMap<Request, string>();

  noteHostId(request: Request, serverContext: unknown): void {
    const id = hostIdOf(serverContext);
    if (id !== undefined) this.ids.set(request, id);
  }

  idOf(operation: Operation): string {
    const { request, context } = operation;
    const id =
      (request && this.ids.get(request)) ??
      hostIdOf(context) ??
      headerText(operation, 'x-request-id') ??
      randomUUID();
    if (request) this.ids.set(request, id);
    return id;
  }
}

function hostIdOf(context: unknown): string | undefined {
  const host = context as HostContext | null | undefined;
  return asId(host?.log?.attrs?.requestId) ?? asId(host?.req?.id) ?? asId(host?.requestId);
}

function asId(id: unknown): string | undefined {
  return typeof id === 'string' || typeof id === 'number' ? `${id}` || undefined : undefined;
}
