import type { Plugin } from '@envelop/core';
import { callSafely, NO_DOCUMENT, requestOf, valueFor, type Operation } from '@sluice/core';
import { Kind, Source, type DocumentNode, type GraphQLError } from 'graphql';
import { DocumentTooLarge, isStackOverflow, TOO_NESTED } from '../document/errors.ts';
import {
  countTokens,
  hasTooManyTokens,
  INTROSPECTION_TOKENS,
  tokensIn,
} from '../document/tokens.ts';
import { MAX_ERRORS } from '../validation/rates.ts';
import { ValidationEstimator } from '../validation/validation-estimator.ts';
import type { LimitsOptions } from './options.ts';

export function tooManyTokens(tokens: number, maxTokens: number): DocumentTooLarge {
  const message = `The document has at least ${tokens} tokens, but the limit is ${maxTokens}.`;
  return new DocumentTooLarge(message, { tokens, maxTokens });
}

/** Keeps a document that is too large from the parser and the validator. */
export function guardDocuments(
  { enabled = true, onReject, onError }: LimitsOptions,
  maxTokens: number,
): Pick<Plugin, 'onParse' | 'onValidate'> {
  const maxUnparsed = Math.max(maxTokens, INTROSPECTION_TOKENS);
  const estimator = new ValidationEstimator(maxTokens);

  function objectionTo(document: DocumentNode): DocumentTooLarge | undefined {
    return hasTooManyTokens(document, maxTokens)
      ? tooManyTokens(tokensIn(document), maxTokens)
      : estimator.objectionTo(document);
  }

  function refuse(reason: DocumentTooLarge, context: unknown): GraphQLError | undefined {
    const operation = provisionalOperation(context);
    try {
      if (valueFor(enabled, operation) === false) return undefined;
    } catch {
      // It may need a context that is not built yet. The limit holds.
    }
    const error = reason.toError();
    if (onReject) callSafely(onError, onReject, error, operation, undefined);
    return error;
  }

  return {
    onParse({ context, params, parseFn, setParseFn }) {
      let refusal: GraphQLError | undefined;
      const text = typeof params.source === 'string' ? params.source : params.source?.body;
      // A token takes at least a character. Counting waits for a miss in the parse cache.
      if (text?.length > maxUnparsed) {
        setParseFn((source, options) => {
          const tokens = countTokens(new Source(text), maxUnparsed + 1);
          if (tokens > maxUnparsed) refusal = refuse(tooManyTokens(tokens, maxTokens), context);
          if (refusal) throw refusal;
          return parseFn(source, options);
        });
      }
      return ({ result }) => {
        if (result?.kind === Kind.DOCUMENT) {
          const reason = objectionTo(result);
          refusal = reason && refuse(reason, context);
        } else if (isStackOverflow(result)) {
          refusal = refuse(TOO_NESTED, context);
        }
        // Thrown past the parse cache, which would hand it to the next caller without asking
        // `enabled` or telling `onReject`.
        if (refusal) throw refusal;
      };
    },
    onValidate({ context, validateFn, setValidationFn }) {
      setValidationFn((schema, document, rules, options, ...rest) => {
        try {
          const maxErrors = estimator.maxErrorsFor(schema, document);
          if (maxErrors instanceof DocumentTooLarge) {
            const refusal = refuse(maxErrors, context);
            if (refusal) return [refusal];
          } else if (maxErrors < (options?.maxErrors ?? MAX_ERRORS)) {
            options = { ...options, maxErrors };
          }
          return validateFn(schema, document, rules, options, ...rest);
        } catch (error) {
          const refusal = isStackOverflow(error) ? refuse(TOO_NESTED, context) : undefined;
          if (refusal) return [refusal];
          throw error;
        }
      });
    },
  };
}

/** What is known before parsing: the request and its parameters, but no document. */
function provisionalOperation(context: unknown): Operation {
  const { params } = (context ?? {}) as {
    params?: { operationName?: string; variables?: Record<string, unknown> };
  };
  return {
    context,
    request: requestOf(context),
    name: params?.operationName ?? undefined,
    type: 'query',
    document: NO_DOCUMENT,
    variables: params?.variables ?? {},
    signature: '',
    fingerprint: '',
  };
}
