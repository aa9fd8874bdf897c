import type { DocumentNode } from 'graphql';
import type { Phase, Phases } from '../scope/scope.ts';
import { Handover } from './handover.ts';

interface Timed extends Phases {
  readonly document: DocumentNode;
}

/**
 * Carries the times of parsing and validation to execution, storing nothing on the context. A
 * document is shared through the parse cache and a context may be shared too, so both are asked.
 */
export class PhaseLog {
  private readonly byContext = new Handover<Timed>();
  private readonly byDocument = new Handover<Timed>();

  parsed(context: object, document: DocumentNode, parse: Phase): void {
    this.remember(context, { document, parse });
  }

  validated(context: object, document: DocumentNode, validate: Phase): void {
    const timed = this.byContext.get(context);
    if (timed?.document === document && timed.validate === undefined) timed.validate = validate;
    else this.remember(context, { document, validate });
  }

  take(context: unknown, document: DocumentNode): Phases {
    let timed = this.byContext.get(context as object);
    if (timed?.document === document) this.byContext.take(context as object);
    else timed = this.byDocument.get(document);
    if (this.byDocument.get(document) === timed) this.byDocument.take(document);
    return timed ?? {};
  }

  private remember(context: object, timed: Timed): void {
    if (typeof context === 'object' && context !== null) this.byContext.put(context, timed);
    this.byDocument.put(timed.document, timed);
  }
}
