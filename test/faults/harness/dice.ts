import { hash } from 'node:crypto';

/** Choices that follow from a seed. */
export class Dice {
  readonly #seed: string;
  #throws = 0;

  constructor(seed: string) {
    this.#seed = seed;
  }

  hex(digits: number) {
    return hash('sha256', `${this.#seed} ${this.#throws++}`).slice(0, digits);
  }

  fraction() {
    return Number.parseInt(this.hex(8), 16) / 2 ** 32;
  }

  chance(odds: number) {
    return this.fraction() < odds;
  }

  below(limit: number) {
    return Math.floor(this.fraction() * limit);
  }

  pick<T>(choices: readonly T[]) {
    return choices[this.below(choices.length)];
  }

  shuffle<T>(items: readonly T[]) {
    const places = new Map(items.map((item) => [item, this.fraction()]));
    return items.toSorted((a, b) => places.get(a) - places.get(b));
  }
}
