import { Listing, type PageQuery } from './listing.ts';
import type { Transport } from './transport.ts';

/** The routes below one path, whose `GET` is a list. */
export class Collection<Item, Query extends PageQuery = PageQuery> {
  protected readonly transport: Transport;
  protected readonly path: string;

  constructor(transport: Transport, path: string) {
    this.transport = transport;
    this.path = path;
  }

  list(query?: Query): Listing<Item> {
    return new Listing(this.transport, this.path, query);
  }

  protected pathOf(id: string): string {
    return `${this.path}/${segment(id)}`;
  }
}

/** Escapes an id for a path. With one of these three, a request for a device would address its app. */
export function segment(id: string): string {
  if (!id || id === '.' || id === '..') throw new TypeError(`${JSON.stringify(id)} is not an id.`);
  return encodeURIComponent(id);
}
