import { type OutgoingHttpHeaders, sensitiveHeaders } from 'node:http2';

/** Lower-case names and their values by turns. A header without a value is left out. */
export type HeaderList = (string | undefined)[];

/** Node 24 takes the list as it is, which spares it a slow copy for every request. Node 20 needs an object. */
const TAKES_LISTS = Number.parseInt(process.versions.node, 10) >= 24;

/** What `session.request` takes. It may be `list` itself. */
export function outgoingHeaders(list: HeaderList, unindexed: string[]): OutgoingHttpHeaders {
  const headers = (TAKES_LISTS ? list : toObject(list)) as OutgoingHttpHeaders & Record<symbol, string[]>;
  headers[sensitiveHeaders] = unindexed;
  return headers;
}

function toObject(list: HeaderList): OutgoingHttpHeaders {
  const headers: OutgoingHttpHeaders = {};
  for (let at = 0; at < list.length; at += 2) headers[list[at] as string] = list[at + 1];
  return headers;
}
