/** A worker that passes TCP on to a loopback port, half a round trip late each way. It answers with its `State`. */
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { serve } from './peers/worker.ts';

export type Setup = { port: number; roundTrip: number };
export type State = { port: number; connections: number };

await serve(async ({ port, roundTrip }: Setup) => {
  function relay(from: Socket, to: Socket): void {
    // Timers of one length fire in the order that they were set.
    const later = (act: () => void) => setTimeout(act, roundTrip / 2);
    from.on('data', (chunk) => later(() => to.write(chunk)));
    from.on('close', () => later(() => to.end()));
    from.on('error', () => {});
  }

  let connections = 0;
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host: '127.0.0.1', port, noDelay: true });
    relay(client, upstream);
    relay(upstream, client);
    connections++;
    client.on('close', () => connections--);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return (): State => ({ port: (server.address() as AddressInfo).port, connections });
});
