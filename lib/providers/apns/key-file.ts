import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { decryptKey, isKeystore, type Locked, openKeystore } from './keystore.ts';

/** What a key or certificate file holds, whichever field it came in. */
export interface KeyFile {
  keys: KeyObject[];
  certificates: X509Certificate[];
  /** Set when the file is a .p12. */
  keystore?: true;
  /** Why an encrypted part stayed shut. */
  locked?: Locked;
  /** The labels of PEM blocks that hold neither a readable key nor a readable certificate. */
  others: string[];
}

/** Line breaks do not matter to this pattern, as they are what pasting loses. So may the footer be. */
const PEM_BLOCK = /-----\s*BEGIN ([A-Z0-9 ]{1,40})-----(.*?)(?=-----|$)/gs;
/** The header of a key that OpenSSL encrypted in its older format. */
const CIPHER_HEADER = /DEK-Info:\s*([\w-]+,[0-9A-F]{16}(?:[0-9A-F]{16})?)(.*)/s;

/** Reads PEM text however it was pasted, or base64 of a PEM, DER or .p12 file. Never throws. */
export async function readKeyFile(pasted: string, passphrase = ''): Promise<KeyFile> {
  const file: KeyFile = { keys: [], certificates: [], others: [] };
  let text = repair(pasted);
  if (!text.includes('BEGIN ')) {
    const bytes = decodeBase64(text.replace(/-----END .*/s, ''));
    if (isKeystore(bytes)) return readKeystore(bytes, passphrase);
    if (addDer(file, bytes)) return file;
    text = repair(bytes.toString());
  }

  for (const [, label = '', body = ''] of text.matchAll(PEM_BLOCK)) {
    const [, cipher, ciphertext = ''] = CIPHER_HEADER.exec(body) ?? [];
    if (cipher) {
      const header = `-----BEGIN ${label}-----\nProc-Type: 4,ENCRYPTED\nDEK-Info: ${cipher}\n\n`;
      const lines = decodeBase64(ciphertext)
        .toString('base64')
        .replace(/.{1,64}/g, '$&\n');
      const key = attempt(() =>
        createPrivateKey({ key: `${header}${lines}-----END ${label}-----`, passphrase }),
      );
      if (key) file.keys.push(key);
      else file.locked = 'passphrase';
    } else if (label === 'ENCRYPTED PRIVATE KEY') {
      // One is enough for a certificate, and each more would cost another key derivation.
      if (file.keys.length > 0 || file.locked) continue;
      const der = await decryptKey(decodeBase64(body), passphrase);
      if (typeof der === 'string') file.locked = der;
      else if (!addDer(file, der)) file.locked = 'passphrase';
    } else if (!addDer(file, decodeBase64(body))) {
      file.others.push(label);
    }
  }
  return file;
}

async function readKeystore(bytes: Buffer, passphrase: string): Promise<KeyFile> {
  const file: KeyFile = { keys: [], certificates: [], others: [], keystore: true };
  const contents = await openKeystore(bytes, passphrase);
  if (typeof contents === 'string') return { ...file, locked: contents };
  for (const der of contents) addDer(file, der);
  return file;
}

/** Undoes what shells, JSON and .env files do to a key. Base64 has no quotes or backslashes of its own. */
function repair(text: string): string {
  return text
    .replace(/\\{1,8}[nrt]/g, '\n')
    .replace(/[\\"'`“”‘’\u200b\ufeff]/g, '')
    .replace(/-{0,4}[–—][-–—]{0,4}/g, '-----');
}

function decodeBase64(text: string): Buffer {
  return Buffer.from(text.replace(/\s/g, ''), 'base64');
}

function addDer(file: KeyFile, der: Buffer): boolean {
  // Everything wanted here is an ASN.1 sequence. X509Certificate would also take PEM, and miss its key.
  if (der[0] !== 0x30) return false;
  const certificate = attempt(() => new X509Certificate(der));
  if (certificate) {
    file.certificates.push(certificate);
    return true;
  }
  for (const type of ['pkcs8', 'sec1', 'pkcs1'] as const) {
    const key = attempt(() => createPrivateKey({ key: der, format: 'der', type }));
    if (key) {
      file.keys.push(key);
      return true;
    }
  }
  return false;
}

/** node:crypto says "this is not one of those" by throwing. */
export function attempt<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch {
    return undefined;
  }
}
