import type { DocumentNode, GraphQLError } from 'graphql';

/** What is known of one operation on its way through Apollo. */
export class Exchange {
  /** As the Envelop plugins parsed it. */
  document: DocumentNode | undefined = undefined;
  /** The validation errors that guards keep back until they know the viewer. */
  withheld: readonly GraphQLError[] | undefined = undefined;
  /** `'viewing'` while guards check the document against what the viewer may see. */
  stage: 'waiting' | 'viewing' | 'admitted' = 'waiting';
  /** Whether we see all of Apollo's plugins, and so would know of any `willResolveField`. */
  seesAllPlugins = false;
  /** Whether a plugin other than cache control has a `willResolveField`. */
  hasOtherFieldHooks = false;
}

/** By context, which Apollo copies for each operation. */
export type Exchanges = WeakMap<object, Exchange>;
