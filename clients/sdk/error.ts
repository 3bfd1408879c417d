/** An RFC 9457 problem document, as the API sends with every error. */
export interface Problem {
  status: number;
  code: string;
  detail: string;
  errors?: { path: string; message: string }[];
  requestId?: string;
}

/**
 * A request that did not succeed. Beside the API's own codes there are two of the client's: `unreachable`,
 * with status 0, and `unexpected_answer`, when something other than Belfry answered.
 */
export class BelfryError extends Error {
  override readonly name = 'BelfryError';
  readonly problem: Problem;
  readonly status: number;
  readonly code: string;
  /** Set when a push may have been accepted all the same. Sending it again with this key cannot double it. */
  idempotencyKey?: string;

  constructor(problem: Problem, options?: ErrorOptions) {
    super(problem.detail, options);
    this.problem = problem;
    this.status = problem.status;
    this.code = problem.code;
  }
}
