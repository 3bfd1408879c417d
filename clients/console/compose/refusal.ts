import { BelfryError } from '../../sdk/index.ts';

/** What the API found wrong with a field, whether of a push or of a schedule's push. */
export function faultAt(error: Error | undefined, field: string): string | undefined {
  if (!(error instanceof BelfryError)) return undefined;
  return error.problem.errors?.find(({ path }) => path === field || path === `push.${field}`)?.message;
}
