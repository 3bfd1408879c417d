import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { buffer } from 'node:stream/consumers';
import type { WebSocket } from 'ws';

/** API Gateway's limit, in both directions. */
export const MAX_MESSAGE_BYTES = 128 * 1024;

export interface Connection {
  socket: WebSocket;
  connectedAt: Date;
  lastActiveAt: Date;
}

/** Stands in for IAM. */
export type Authorize = (request: IncomingMessage) => boolean;

/** Signatures are not checked, but a web page cannot send this header to another origin unasked. */
const isSigned: Authorize = ({ headers }) => headers.authorization?.startsWith('AWS4-HMAC-SHA256 ') ?? false;

/** The `@connections` API, through which functions post to a socket, look at it and close it. */
export function serveConnections(open: Map<string, Connection>, authorize = isSigned): RequestListener {
  async function serve(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const [, id] = /\/@connections\/(.+)$/.exec(decodeURIComponent(request.url ?? '')) ?? [];
    if (!id || !authorize(request)) return refuse(response, 403, 'ForbiddenException');
    const body = await buffer(request);
    if (body.length > MAX_MESSAGE_BYTES) return refuse(response, 413, 'PayloadTooLargeException');
    const connection = open.get(id);
    if (!connection || connection.socket.readyState !== connection.socket.OPEN) {
      return refuse(response, 410, 'GoneException');
    }
    const { socket, ...times } = connection;
    switch (request.method) {
      case 'POST':
        socket.send(body, { binary: false });
        return response.end();
      case 'DELETE':
        socket.close(1000, 'Connection Closed Normally');
        return response.writeHead(204).end();
      default:
        return response.end(JSON.stringify({ ...times, identity: { sourceIp: '127.0.0.1' } }));
    }
  }
  return (request, response) => void serve(request, response).catch(() => response.destroy());
}

function refuse(response: ServerResponse, status: number, type: string): ServerResponse {
  return response
    .writeHead(status, { 'content-type': 'application/json', 'x-amzn-errortype': type })
    .end('{}');
}
