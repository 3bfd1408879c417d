import { randomUUID } from 'node:crypto';
import { STATUS_CODES } from 'node:http';
import type { APIGatewayProxyEventV2, APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import { ROUTES, type Routes } from '../topology.ts';
import type { Invoke } from './lambda.ts';
import { type Match, matchRoute } from './route-keys.ts';

/** Lambda's limit on an event, which binds before API Gateway's 10 MB. */
export const MAX_EVENT_BYTES = 6 * 1024 * 1024;

const TEXT_TYPE = /^(text\/|application\/(json|xml|javascript)\s*(;|$))/i;

export interface HttpRequest {
  method: string;
  /** The path and query, as they were sent. */
  target: string;
  /** By lowercase name. */
  headers: NodeJS.Dict<string[]>;
  body?: Buffer;
}

export type HttpAnswer = APIGatewayProxyStructuredResultV2;
export type HttpApi = (request: HttpRequest) => Promise<HttpAnswer>;

/** What API Gateway's HTTP API does between a request and a function, with payload format 2.0. */
export function createHttpApi(invoke: Invoke, routes: Routes = ROUTES): HttpApi {
  return async (request) => {
    const path = decodePath(request.target);
    if (path === undefined) return gatewayAnswer(400);
    const match = matchRoute(routes, request.method, path);
    if (!match) return gatewayAnswer(404);
    const event = toEvent(request, path, match);
    if (Buffer.byteLength(JSON.stringify(event)) > MAX_EVENT_BYTES) return gatewayAnswer(413);
    return (await invoke(match.name, event)) as HttpAnswer;
  };
}

/** An answer that API Gateway makes itself. */
export function gatewayAnswer(statusCode: number): HttpAnswer {
  const message = statusCode === 413 ? 'Request Entity Too Large' : STATUS_CODES[statusCode];
  return { statusCode, headers: { 'content-type': 'application/json' }, body: JSON.stringify({ message }) };
}

/** As in API Gateway, `%2F` does not survive and a decoded `?` cuts the path. */
function decodePath(target: string): string | undefined {
  if (!target.startsWith('/')) return undefined;
  const beforeQuery = (text: string): string => text.replace(/\?.*/s, '');
  try {
    return beforeQuery(decodeURIComponent(beforeQuery(target)));
  } catch {
    return undefined;
  }
}

function toEvent(request: HttpRequest, path: string, match: Match): APIGatewayProxyEventV2 {
  const { routeKey, pathParameters } = match;
  const { cookie, ...repeated } = request.headers;
  const headers = Object.fromEntries(Object.entries(repeated).map(([name, all]) => [name, all?.join(',')]));
  const rawQueryString = request.target.replace(/^[^?]*\??/, '');
  const query = new URLSearchParams(rawQueryString);
  const body = request.body?.length ? request.body : undefined;
  const isBase64Encoded = body !== undefined && !TEXT_TYPE.test(headers['content-type'] ?? '');
  const now = new Date();
  const [, day, month, year, clock] = now.toUTCString().split(' ');
  return {
    version: '2.0',
    routeKey,
    rawPath: path,
    rawQueryString,
    headers: { ...headers, 'x-forwarded-proto': 'http' },
    isBase64Encoded,
    ...(body && { body: body.toString(isBase64Encoded ? 'base64' : 'utf8') }),
    ...(cookie && { cookies: cookie.flatMap((line) => line.split(/;\s*/)) }),
    ...(pathParameters && { pathParameters }),
    ...(query.size > 0 && {
      queryStringParameters: Object.fromEntries(
        [...query.keys()].map((key) => [key, query.getAll(key).join(',')]),
      ),
    }),
    requestContext: {
      accountId: '000000000000',
      apiId: 'local',
      domainName: headers.host ?? '127.0.0.1',
      domainPrefix: 'local',
      http: {
        method: request.method,
        path,
        protocol: 'HTTP/1.1',
        sourceIp: '127.0.0.1',
        userAgent: headers['user-agent'] ?? '',
      },
      requestId: randomUUID(),
      routeKey,
      stage: '$default',
      time: `${day}/${month}/${year}:${clock} +0000`,
      timeEpoch: now.getTime(),
    },
  };
}
