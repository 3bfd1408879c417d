import { once, setMaxListeners } from 'node:events';
import { type AddressInfo, isIPv4 } from 'node:net';
import { createServer, type Server, type TLSSocket } from 'node:tls';
import { openFeedback } from './feedback.ts';
import { type Destination, forward } from './gateway.ts';

export interface BridgeOptions extends Destination {
  host: string;
  port: number;
  feedbackPort: number;
  /** The bridge's own certificate and key, in PEM. */
  cert: string;
  key: string;
  /** With it, only senders whose certificate it has signed, or is, may connect. */
  clientCa?: string | undefined;
  /** The file that holds which feedback has been served. */
  state: string;
}

export interface Bridge {
  port: number;
  feedbackPort: number;
  /** Lets each connection's current notification finish, and tells its sender where to go on. */
  close(): Promise<void>;
}

/** Apple's binary gateway and feedback service, in front of one app of the API. */
export async function startBridge(options: BridgeOptions): Promise<Bridge> {
  const { host, cert, key, clientCa: ca, report } = options;
  if (!ca && !isLoopback(host))
    throw new Error(
      `Anyone who can reach ${host} could send pushes. Give --client-ca, or listen on 127.0.0.1.`,
    );
  const serveFeedback = await openFeedback(options.app, options.state);
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const servers: Server[] = [];
  const running = new Set<Promise<void>>();

  async function listen(port: number, serve: (socket: TLSSocket) => Promise<void>): Promise<number> {
    const trust = ca && { ca, requestCert: true, rejectUnauthorized: true, allowPartialTrustChain: true };
    // Half-open, since a sender that has written its last frame is still owed our answer.
    const server = createServer({ cert, key, allowHalfOpen: true, ...trust }, (socket) => {
      socket.on('error', () => socket.destroy());
      const work = serve(socket)
        .catch((error: Error) => {
          if (!stopping.signal.aborted) report(`A connection failed: ${error.message}`);
          socket.destroy();
        })
        .finally(() => running.delete(work));
      running.add(work);
    });
    server.on('tlsClientError', ({ message }) => report(`A connection was refused: ${message}`));
    servers.push(server);
    await once(server.listen(port, host), 'listening');
    return (server.address() as AddressInfo).port;
  }

  async function close(): Promise<void> {
    for (const server of servers) server.close();
    stopping.abort();
    await Promise.all(running);
  }

  try {
    const port = await listen(options.port, (socket) => forward(socket, options, stopping.signal));
    return { port, feedbackPort: await listen(options.feedbackPort, serveFeedback), close };
  } catch (error) {
    await close();
    throw error;
  }
}

function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || (isIPv4(host) && host.startsWith('127.'));
}
