import type { Transport } from './transport.ts';

export interface Page<Item> {
  items: Item[];
  /** Absent on the last page. */
  cursor?: string;
}

export interface PageQuery {
  /** The most items in one page. */
  limit?: number | undefined;
  cursor?: string | undefined;
}

/** A list that is fetched as it is read: item by item with `for await`, or a page at a time. */
export class Listing<Item> implements AsyncIterable<Item> {
  readonly #transport: Transport;
  readonly #path: string;
  readonly #query: PageQuery;

  constructor(transport: Transport, path: string, query: PageQuery = {}) {
    this.#transport = transport;
    this.#path = path;
    this.#query = query;
  }

  page(cursor = this.#query.cursor): Promise<Page<Item>> {
    return this.#transport.request('GET', this.#path, { query: { ...this.#query, cursor } });
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Item> {
    let { cursor } = this.#query;
    do {
      const page = await this.page(cursor);
      yield* page.items;
      cursor = page.cursor;
    } while (cursor);
  }

  async all(): Promise<Item[]> {
    const items: Item[] = [];
    for await (const item of this) items.push(item);
    return items;
  }
}
