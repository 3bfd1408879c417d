import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a directory',
  EACCES: 'permission is denied',
};

/** `-` is standard input. */
export function readBytes(path: string): Promise<Buffer> {
  if (path === '-') return buffer(process.stdin);
  return readFile(path).catch((error) => {
    throw cannot('read', path, error);
  });
}

export function cannot(verb: 'read' | 'write', path: string, error: unknown): Error {
  const { code = '', message } = error as NodeJS.ErrnoException;
  const cause = verb === 'write' && code === 'ENOENT' ? 'there is no such directory' : CAUSES[code];
  return new Error(`Cannot ${verb} ${path}: ${cause ?? message}.`);
}

/** Without a byte-order mark, UTF-16 shows in the zero half of a first character that is ASCII. */
export function encodingOf(bytes: Buffer): string {
  const start = bytes.toString('hex', 0, 2);
  if (/^(fffe|..00)/.test(start)) return 'utf-16le';
  return /^(feff|00..)/.test(start) ? 'utf-16be' : 'utf-8';
}

/** UTF-8, or the UTF-16 that PowerShell writes. Anything else gives nothing, rather than garbled text. */
export function decodeText(bytes: Buffer): string | undefined {
  try {
    const text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
    return text.includes('\0') ? undefined : text;
  } catch {
    return undefined;
  }
}

export async function readJsonObject(path: string): Promise<Record<string, unknown>> {
  const name = path === '-' ? 'Standard input' : path;
  const text = decodeText(await readBytes(path));
  if (text === undefined) throw new Error(`${name} is neither UTF-8 nor UTF-16. Save it as UTF-8.`);
  return parseJsonObject(text, name);
}

export function parseJsonObject(text: string, name: string): Record<string, unknown> {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    throw new Error(`${name} is not JSON: ${(error as Error).message}`);
  }
  if (typeof json !== 'object' || json === null || Array.isArray(json)) {
    throw new Error(`${name} must be a JSON object, in braces.`);
  }
  return json as Record<string, unknown>;
}
