import type { InAppMessage } from '../sdk/index.ts';

/** What this client needs of a WebSocket. The browser's will do, as will Node's and that of the `ws` package. */
export interface Socket {
  onopen: ((event: never) => void) | null;
  onclose: ((event: never) => void) | null;
  onerror: ((event: never) => void) | null;
  onmessage: ((event: never) => void) | null;
  send(text: string): void;
  close(): void;
}

export interface ConnectionOptions {
  open(): Promise<Socket>;
  hello: { device: string; secret: string };
  /** Resolves once the message may be acknowledged. */
  receive(message: InAppMessage): Promise<void>;
  onState(state: ConnectionState): void;
}

/** `refused` is final: the device has been deleted, and must register again. */
export type ConnectionState = 'online' | 'offline' | 'refused';

interface Frame {
  messageType?: string;
  status?: number;
  messages?: InAppMessage[];
}

/** API Gateway closes a socket after ten idle minutes. A ping also brings whatever is unacknowledged. */
const PING_MS = 4 * 60_000;
const ANSWER_MS = 15_000;
const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 30_000;

/** Keeps a socket open until it is closed, whatever the network does. */
export class Connection {
  readonly #options: ConnectionOptions;
  #socket: Socket | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #failures = 0;
  #closed = false;
  /** Messages are handled one at a time, in order. */
  #handling: Promise<void> = Promise.resolve();

  constructor(options: ConnectionOptions) {
    this.#options = options;
    void this.#open();
  }

  close(): void {
    this.#closed = true;
    this.#drop();
  }

  async #open(): Promise<void> {
    const socket = await this.#options.open().catch(() => undefined);
    this.#socket = socket;
    if (!socket) return this.#drop();
    socket.onerror = () => {};
    if (this.#closed) return this.#drop();
    socket.onopen = () => socket.send(JSON.stringify({ messageType: 'hello', ...this.#options.hello }));
    socket.onclose = () => this.#drop();
    socket.onmessage = ({ data }: { data: unknown }) => this.#read(socket, JSON.parse(String(data)) as Frame);
    this.#after(ANSWER_MS, () => this.#drop());
  }

  #read(socket: Socket, { messageType, status, messages = [] }: Frame): void {
    this.#after(PING_MS, () => {
      socket.send('{}');
      this.#after(ANSWER_MS, () => this.#drop());
    });
    if (messageType === 'hello' && status === 200) {
      this.#failures = 0;
      this.#options.onState('online');
    } else if (messageType === 'hello') {
      this.#closed = status === 401;
      this.#drop();
      if (this.#closed) this.#options.onState('refused');
    }
    for (const message of messages) {
      this.#handling = this.#handling
        .then(() => this.#options.receive(message))
        .then(() => socket.send(JSON.stringify({ messageType: 'ack', ids: [message.id] })))
        // Without its acknowledgement the message comes again.
        .catch(() => {});
    }
  }

  #drop(): void {
    clearTimeout(this.#timer);
    if (this.#socket) Object.assign(this.#socket, { onopen: null, onclose: null, onmessage: null }).close();
    this.#socket = undefined;
    if (this.#closed) return;
    if (this.#failures === 0) this.#options.onState('offline');
    // At random within the span, so that a gateway's restart does not bring every device back at once.
    const span = Math.min(FIRST_RETRY_MS * 2 ** this.#failures++, LAST_RETRY_MS);
    this.#after(span * (0.5 + Math.random() / 2), () => void this.#open());
  }

  #after(milliseconds: number, action: () => void): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(action, milliseconds);
  }
}
