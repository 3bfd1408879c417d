/** Tries at a batch call that AWS keeps answering in part. The waits add up to four seconds at most. */
export const PARTIAL_ATTEMPTS = 10;

/** Milliseconds before the next try: doubling up to a second, with full jitter so that rivals part. */
export function backoff(attempt: number): number {
  return Math.random() * Math.min(10 * 2 ** attempt, 1000);
}
