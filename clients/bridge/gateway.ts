import type { TLSSocket } from 'node:tls';
import { type AppClient, BelfryError, type PushRequest } from '../sdk/index.ts';
import { errorPacket, type Failure, type Notification, readFrames, STATUS } from './frames.ts';

/** The API's own limit. */
const MAX_TTL_SECONDS = 28 * 24 * 3600;
/** Time for a sender to read our last packet and hang up. */
const LINGER_MS = 2000;

export interface Destination {
  app: AppClient;
  sandbox?: boolean | undefined;
  bundleId?: string | undefined;
  /** Hears the causes that a status byte cannot tell. */
  report(message: string): void;
}

/** Forwards one connection's notifications, each only after the API has taken the one before. */
export async function forward(socket: TLSSocket, to: Destination, stopping: AbortSignal): Promise<void> {
  let lastTaken: number | undefined;
  let busy = false;
  const hangUp = (failure?: Failure): void => {
    if (socket.writableEnded) return;
    socket.end(failure ? errorPacket(failure) : '');
    setTimeout(() => socket.destroy(), LINGER_MS).unref();
  };
  const shutDown = (): void => {
    if (!busy) hangUp(lastTaken === undefined ? undefined : { id: lastTaken, status: STATUS.shutdown });
  };
  stopping.addEventListener('abort', shutDown);
  if (stopping.aborted) shutDown();
  try {
    for await (const frame of readFrames(socket.iterator({ destroyOnReturn: false }))) {
      if (stopping.aborted) break;
      busy = true;
      const status = 'status' in frame ? frame.status : await send(frame, to);
      busy = false;
      if (status) return hangUp({ id: frame.id, status });
      lastTaken = frame.id;
      if (stopping.aborted) return shutDown();
    }
    hangUp();
  } finally {
    stopping.removeEventListener('abort', shutDown);
    socket.resume();
  }
}

/** Answers with a status if the API did not take it. */
async function send(notification: Notification, to: Destination): Promise<number | undefined> {
  try {
    await to.app.pushes.send(pushOf(notification, to));
    return undefined;
  } catch (error) {
    to.report(`Notification ${notification.id} was not taken: ${(error as Error).message}`);
    if (!(error instanceof BelfryError)) return STATUS.processingError;
    if (error.status === 413) return STATUS.invalidPayloadSize;
    return error.problem.errors?.[0]?.path.endsWith('.token') ? STATUS.invalidToken : STATUS.processingError;
  }
}

function pushOf(
  { token, payload, expiry, priority }: Notification,
  { sandbox, bundleId }: Destination,
): PushRequest {
  return {
    to: {
      addresses: [{ platform: 'apns', token, bundleId, environment: sandbox ? 'sandbox' : 'production' }],
    },
    apns: { payload },
    ttl: Math.min(Math.max(Math.ceil(expiry - Date.now() / 1000), 0), MAX_TTL_SECONDS),
    // Senders put 10 on silent pushes too, which APNs now refuses. Left out, it follows the payload.
    priority: priority === 5 ? 'normal' : undefined,
  };
}
