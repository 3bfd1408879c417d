import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import type { APIGatewayProxyEventV2, APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import { type AssetName, CONTENT_TYPES, type ReadAsset } from './assets.ts';

/** The page holds a key, so it runs only its own script and talks only to its own origin. */
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "connect-src 'self'",
  "img-src 'self'",
  "frame-ancestors 'none'",
  "base-uri 'none'",
  "form-action 'none'",
].join('; ');

const HEADERS = {
  'content-security-policy': POLICY,
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  // A browser keeps its copy but asks each time, so that a new version shows at once.
  'cache-control': 'no-cache',
  vary: 'accept-encoding',
};

type Handler = (event: APIGatewayProxyEventV2) => Promise<APIGatewayProxyStructuredResultV2>;

/** Serves the console's files to anyone. They hold no data: the page gets that from the API, with a key. */
export function createHandler(read: ReadAsset): Handler {
  return async ({ pathParameters, headers }) => {
    const name = pathParameters?.proxy || 'index.html';
    if (!isAsset(name)) {
      const body = 'There is no such file. The console is at /console.';
      return { statusCode: 404, headers: { ...HEADERS, 'content-type': 'text/plain' }, body };
    }
    const content = await read(name);
    // Weak, since it stands for the gzipped form too.
    const etag = `W/"${createHash('sha256').update(content).digest('base64url')}"`;
    if (headers['if-none-match']?.includes(etag)) return { statusCode: 304, headers: { ...HEADERS, etag } };

    const gzip = /\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/i.test(headers['accept-encoding'] ?? '');
    return {
      statusCode: 200,
      headers: {
        ...HEADERS,
        etag,
        'content-type': CONTENT_TYPES[name],
        ...(gzip && { 'content-encoding': 'gzip' }),
      },
      body: (gzip ? gzipSync(content) : content).toString('base64'),
      isBase64Encoded: true,
    };
  };
}

function isAsset(name: string): name is AssetName {
  return Object.hasOwn(CONTENT_TYPES, name);
}
