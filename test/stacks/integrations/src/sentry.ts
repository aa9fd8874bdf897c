import { captureException } from '@sentry/node';
import { logContext, rescueFrom, useRescue } from 'graphql-sluice';

export function useSentryErrors() {
  return useRescue([
    rescueFrom(Error, (error) => {
      captureException(error, { extra: logContext() });
      throw error;
    }),
  ]);
}
