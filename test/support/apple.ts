import { createPublicKey, generateKeyPairSync, type KeyObject, randomBytes, sign } from 'node:crypto';
import forge from 'node-forge';

const { asn1, pki } = forge;
const { UNIVERSAL, CONTEXT_SPECIFIC } = asn1.Class;
const DAY = 86_400_000;
const ENVIRONMENT_EXTENSIONS = {
  sandbox: '1.2.840.113635.100.6.3.1',
  production: '1.2.840.113635.100.6.3.2',
};

const appleId = () => randomBytes(5).toString('hex').toUpperCase();
const toPem = (key: KeyObject) => key.export({ type: 'pkcs8', format: 'pem' }).toString();

const sequence = (...items: forge.asn1.Asn1[]) => asn1.create(UNIVERSAL, asn1.Type.SEQUENCE, true, items);
const primitive = (type: number, bytes: string) => asn1.create(UNIVERSAL, type, false, bytes);
const tagged = (tag: number, item: forge.asn1.Asn1) => asn1.create(CONTEXT_SPECIFIC, tag, true, [item]);
const oid = (id: string) => primitive(asn1.Type.OID, asn1.oidToDer(id).getBytes());
const utf8 = (text: string) => primitive(asn1.Type.UTF8, text);
const octets = (node: forge.asn1.Asn1) => primitive(asn1.Type.OCTETSTRING, asn1.toDer(node).getBytes());
const toDer = (node: forge.asn1.Asn1) => Buffer.from(asn1.toDer(node).getBytes(), 'latin1');
const time = (at: number) => primitive(asn1.Type.UTCTIME, asn1.dateToUtcTime(new Date(at)));
const name = (parts: Record<string, string>) =>
  sequence(
    ...Object.entries(parts).map(([id, value]) =>
      asn1.create(UNIVERSAL, asn1.Type.SET, true, [sequence(oid(id), utf8(value))]),
    ),
  );

/** A key like the .p8 that Apple hands out. */
export function makeSigningKey({ keyId = appleId(), teamId = appleId() } = {}) {
  const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  return { key: toPem(privateKey), publicKey, keyId, teamId };
}

export interface CertificateOptions {
  bundleId: string;
  /** Empty for the older kind, whose one topic is in its subject. */
  topics?: string[];
  environments?: ('production' | 'sandbox')[];
  keyType?: 'rsa' | 'ec';
  notBefore?: number;
  notAfter?: number;
}

/** A self-signed certificate with Apple's extensions. `certificate` is the PEM of `cert` and `key` together. */
export function makePushCertificate({
  bundleId,
  topics = [bundleId, `${bundleId}.voip`, `${bundleId}.complication`],
  environments = ['production', 'sandbox'],
  keyType = 'rsa',
  notAfter = Date.now() + 365 * DAY,
  notBefore = notAfter - 395 * DAY,
}: CertificateOptions) {
  const { privateKey } =
    keyType === 'rsa'
      ? generateKeyPairSync('rsa', { modulusLength: 2048 })
      : generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const nothing = primitive(asn1.Type.NULL, '');
  const algorithm =
    keyType === 'rsa'
      ? sequence(oid('1.2.840.113549.1.1.11'), nothing)
      : sequence(oid('1.2.840.10045.4.3.2'));
  const subject = name({
    '0.9.2342.19200300.100.1.1': bundleId,
    '2.5.4.3': `Apple Push Services: ${bundleId}`,
  });
  const topicList = sequence(...topics.flatMap((topic) => [utf8(topic), sequence(utf8('app'))]));
  const extensions = [
    sequence(oid('2.5.29.37'), octets(sequence(oid('1.3.6.1.5.5.7.3.2')))),
    ...environments.map((environment) => sequence(oid(ENVIRONMENT_EXTENSIONS[environment]), octets(nothing))),
    ...(topics.length > 0 ? [sequence(oid('1.2.840.113635.100.6.3.6'), octets(topicList))] : []),
  ];
  const signed = sequence(
    tagged(0, primitive(asn1.Type.INTEGER, '\x02')),
    primitive(asn1.Type.INTEGER, `\x01${randomBytes(8).toString('latin1')}`),
    algorithm,
    subject,
    sequence(time(notBefore), time(notAfter)),
    subject,
    asn1.fromDer(createPublicKey(privateKey).export({ type: 'spki', format: 'der' }).toString('latin1')),
    tagged(3, sequence(...extensions)),
  );
  const signature = sign('sha256', toDer(signed), privateKey).toString('latin1');
  const der = toDer(sequence(signed, algorithm, primitive(asn1.Type.BITSTRING, `\0${signature}`)));
  const cert = forge.pem.encode({ type: 'CERTIFICATE', body: der.toString('latin1') }).replaceAll('\r', '');
  const key = toPem(privateKey);
  return { certificate: cert + key, cert, key, der, bundleId, topics };
}

/**
 * A .p12 in base64. `legacy` is what Keychain Access writes: RC2 for the certificate and 3DES for the key.
 * `modern` has AES for both, like OpenSSL 3.
 */
export function makeKeystore(
  { der, key }: { der: Buffer; key: string },
  passphrase: string,
  { ciphers = 'legacy', macIterations = 2048 } = {},
) {
  const count = 2048;
  const salt = randomBytes(8).toString('latin1');
  const bytes = (value: string) => primitive(asn1.Type.OCTETSTRING, value);
  const integer = (value: number) => primitive(asn1.Type.INTEGER, asn1.integerToDer(value).getBytes());
  const derive = (purpose: number, length: number) =>
    forge.pkcs12.generateKey(passphrase, forge.util.createBuffer(salt), purpose, count, length);
  const encrypt = (node: forge.asn1.Asn1) =>
    ciphers === 'legacy'
      ? pki.encryptPrivateKeyInfo(node, passphrase, { algorithm: '3des', count })
      : pki.encryptPrivateKeyInfo(node, forge.util.encodeUtf8(passphrase), {
          algorithm: 'aes256',
          prfAlgorithm: 'sha256',
          count,
        });
  const encryptWithRc2 = (node: forge.asn1.Asn1) => {
    const cipher = forge.rc2.createEncryptionCipher(derive(1, 5), 40);
    cipher.start(derive(2, 8));
    cipher.update(asn1.toDer(node));
    cipher.finish();
    const scheme = sequence(oid('1.2.840.113549.1.12.1.6'), sequence(bytes(salt), integer(count)));
    return sequence(scheme, bytes(cipher.output.getBytes()));
  };

  const data = (node: forge.asn1.Asn1) => sequence(oid(pki.oids.data), tagged(0, octets(node)));
  const x509 = sequence(oid(pki.oids.x509Certificate), tagged(0, bytes(der.toString('latin1'))));
  const certificates = sequence(sequence(oid(pki.oids.certBag), tagged(0, x509)));
  const [scheme, ciphertext] = (ciphers === 'legacy' ? encryptWithRc2 : encrypt)(certificates).value;
  const encrypted = sequence(
    oid(pki.oids.data),
    scheme,
    asn1.create(CONTEXT_SPECIFIC, 0, false, ciphertext.value),
  );
  const shrouded = encrypt(asn1.fromDer(forge.pem.decode(key)[0].body));
  const contents = sequence(
    sequence(oid(pki.oids.encryptedData), tagged(0, sequence(integer(0), encrypted))),
    data(sequence(sequence(oid(pki.oids.pkcs8ShroudedKeyBag), tagged(0, shrouded)))),
  );

  const mac = forge.hmac.create();
  mac.start('sha1', derive(3, 20));
  mac.update(asn1.toDer(contents).getBytes());
  const checksum = sequence(
    sequence(oid(pki.oids.sha1), primitive(asn1.Type.NULL, '')),
    bytes(mac.digest().getBytes()),
  );
  return toDer(
    sequence(integer(3), data(contents), sequence(checksum, bytes(salt), integer(macIterations))),
  ).toString('base64');
}
