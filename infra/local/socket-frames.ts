import type { Duplex } from 'node:stream';

/** `ws` limits only whole messages, so this reads the length in each frame's header (RFC 6455, 5.2) before it does. */
export function watchFrameSizes(stream: Duplex, maxBytes: number, onExcess: () => void): void {
  let unread: Buffer = Buffer.alloc(0);
  const watch = (chunk: Buffer): void => {
    unread = Buffer.concat([unread, chunk]);
    // A client's frame has two bytes, perhaps a longer length, and a mask of four.
    while (unread.length >= 6) {
      const short = unread.readUInt8(1) & 0x7f;
      const length = short === 126 ? unread.readUInt16BE(2) : short;
      // 127 announces 64 KB or more.
      if (short === 127 || length > maxBytes) {
        stream.off('data', watch);
        onExcess();
        return;
      }
      const size = (short === 126 ? 8 : 6) + length;
      if (unread.length < size) return;
      unread = unread.subarray(size);
    }
  };
  stream.prependListener('data', watch);
}
