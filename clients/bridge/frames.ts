/** The bytes of Apple's binary interface. */

export const STATUS = {
  processingError: 1,
  missingToken: 2,
  missingPayload: 4,
  invalidTokenSize: 5,
  invalidPayloadSize: 7,
  invalidToken: 8,
  shutdown: 10,
  protocolError: 128,
} as const;

const COMMAND = { notification: 2, error: 8 };
const ITEM = { token: 1, payload: 2, id: 3, expiry: 4, priority: 5 };
const FIXED_SIZES = new Map([
  [ITEM.id, 4],
  [ITEM.expiry, 4],
  [ITEM.priority, 1],
]);
const FRAME_HEAD = 5;
const ITEM_HEAD = 3;
const TOKEN_BYTES = 32;
/** Room for the largest item that two bytes can announce, so that its refusal can name the notification. */
const MAX_FRAME_BYTES = 66_000;

export interface Notification {
  id: number;
  /** In hex. */
  token: string;
  payload: Record<string, unknown>;
  /** Unix seconds, or 0 for one attempt. */
  expiry: number;
  priority: 5 | 10;
}

export interface Failure {
  id: number;
  status: number;
}

/** However the stream is cut into chunks. Nothing follows a failure, and a frame that stays unfinished is dropped. */
export async function* readFrames(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
): AsyncGenerator<Notification | Failure> {
  let rest = Buffer.alloc(0);
  for await (const chunk of chunks) {
    for (rest = Buffer.concat([rest, chunk]); rest.length > 0; ) {
      const end = FRAME_HEAD + (rest.length < FRAME_HEAD ? 0 : rest.readUInt32BE(1));
      const isFrame = rest[0] === COMMAND.notification && end <= MAX_FRAME_BYTES;
      if (isFrame && rest.length < end) break;
      const frame = isFrame ? parse(rest.subarray(FRAME_HEAD, end)) : { id: 0, status: STATUS.protocolError };
      yield frame;
      if ('status' in frame) return;
      rest = rest.subarray(end);
    }
  }
}

function parse(frame: Buffer): Notification | Failure {
  const { items, intact } = readItems(frame);
  const id = items.get(ITEM.id)?.readUInt32BE() ?? 0;
  const [token, bytes] = [items.get(ITEM.token), items.get(ITEM.payload)];
  const priority = items.get(ITEM.priority)?.[0] ?? 10;
  if (!intact || (priority !== 5 && priority !== 10)) return { id, status: STATUS.protocolError };
  if (!token) return { id, status: STATUS.missingToken };
  if (token.length !== TOKEN_BYTES) return { id, status: STATUS.invalidTokenSize };
  if (!bytes?.length) return { id, status: STATUS.missingPayload };
  const payload = readPayload(bytes);
  if (!payload) return { id, status: STATUS.protocolError };
  const expiry = items.get(ITEM.expiry)?.readUInt32BE() ?? 0;
  return { id, token: token.toString('hex'), payload, expiry, priority };
}

function readItems(frame: Buffer): { items: Map<number, Buffer>; intact: boolean } {
  const items = new Map<number, Buffer>();
  let [at, intact] = [0, true];
  while (at + ITEM_HEAD <= frame.length) {
    const [kind, size] = [frame.readUInt8(at), frame.readUInt16BE(at + 1)];
    at += ITEM_HEAD + size;
    if (at > frame.length || items.has(kind) || size !== (FIXED_SIZES.get(kind) ?? size)) intact = false;
    else items.set(kind, frame.subarray(at - size, at));
  }
  return { items, intact: intact && at === frame.length };
}

function readPayload(bytes: Buffer): Notification['payload'] | undefined {
  try {
    const value = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
    return typeof value === 'object' && !Array.isArray(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

export function errorPacket({ status, id }: Failure): Buffer {
  const packet = Buffer.from([COMMAND.error, status, 0, 0, 0, 0]);
  packet.writeUInt32BE(id, 2);
  return packet;
}

export function feedbackTuple(at: number, token: string): Buffer {
  const tuple = Buffer.concat([Buffer.alloc(6), Buffer.from(token, 'hex')]);
  tuple.writeUInt32BE(Math.floor(at / 1000));
  tuple.writeUInt16BE(tuple.length - 6, 4);
  return tuple;
}
