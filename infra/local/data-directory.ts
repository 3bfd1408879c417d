import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

/** The small secret files that lie beside the table. Without a path, nothing is kept. */
export class DataDirectory {
  readonly #path: string | undefined;

  private constructor(path: string | undefined) {
    this.#path = path;
  }

  static async open(path: string | undefined): Promise<DataDirectory> {
    if (path) {
      await mkdir(path, { recursive: true, mode: 0o700 }).catch((error: Error) => {
        throw new Error(
          `${path} cannot be the data directory (${error.message}). Choose another with --data.`,
        );
      });
    }
    return new DataDirectory(path);
  }

  async read(name: string): Promise<string | undefined> {
    if (!this.#path) return undefined;
    try {
      return (await readFile(join(this.#path, name), 'utf8')).trim() || undefined;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      throw error;
    }
  }

  /** A crash leaves the whole file or none of it. */
  async write(name: string, text: string): Promise<void> {
    if (!this.#path) return;
    const file = join(this.#path, name);
    await writeFile(`${file}.new`, `${text}\n`, { mode: 0o600, flush: true });
    await rename(`${file}.new`, file);
  }

  /** The file's text, which is made and written if there is none yet. */
  async keep(name: string, make: () => string): Promise<string> {
    const kept = await this.read(name);
    if (kept) return kept;
    const text = make();
    await this.write(name, text);
    return text;
  }
}
