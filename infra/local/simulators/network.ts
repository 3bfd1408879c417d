import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

/** A TCP relay in front of a simulator, for the faults that happen below TLS. */
export class Network {
  /** Connections made so far, including those dropped in the handshake. */
  opened = 0;
  readonly #server = createServer({ noDelay: true }, (client) => this.#relay(client));
  readonly #links = new Map<Socket, Socket>();
  readonly #serverPort: number;
  #handshakesToDrop = 0;

  constructor(serverPort: number) {
    this.#serverPort = serverPort;
  }

  get open(): number {
    return this.#links.size;
  }

  async listen(port: number): Promise<number> {
    await once(this.#server.listen(port, '127.0.0.1'), 'listening');
    return (this.#server.address() as AddressInfo).port;
  }

  /** The next connections are closed after the client's first TLS message. */
  dropHandshakes(count = 1): void {
    this.#handshakesToDrop = count;
  }

  /** Ends every open connection with a TCP reset. */
  reset(): void {
    for (const client of this.#links.keys()) client.resetAndDestroy();
  }

  /** Every open connection stays open and carries nothing more, not even the answer to a PING. */
  silence(): void {
    for (const [client, server] of this.#links) {
      client.unpipe().resume();
      server.unpipe().resume();
    }
  }

  async close(): Promise<void> {
    for (const client of this.#links.keys()) client.destroy();
    await new Promise((resolve) => this.#server.close(resolve));
  }

  #relay(client: Socket): void {
    const server = connect({ host: '127.0.0.1', port: this.#serverPort, noDelay: true });
    this.opened++;
    this.#links.set(client, server);
    server.on('error', () => client.destroy());
    client.on('error', () => server.destroy());
    client.on('close', () => {
      this.#links.delete(client);
      server.destroy();
    });
    if (this.#handshakesToDrop > 0) {
      this.#handshakesToDrop--;
      client.once('data', () => client.destroy());
    } else {
      client.pipe(server).pipe(client);
    }
  }
}
