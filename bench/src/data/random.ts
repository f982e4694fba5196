/** A seeded generator (mulberry32), so that every run and every process makes the same data. */
export class Random {
  constructor(private state: number) {}

  /** From 0 up to, and not including, `bound`. */
  below(bound: number): number {
    this.state = (this.state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 15), this.state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return Math.floor((((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32) * bound);
  }

  chance(percent: number): boolean {
    return this.below(100) < percent;
  }

  pick<Item>(items: readonly Item[]): Item {
    return at(items, this.below(items.length));
  }

  /** From one to `most` different items. */
  some<Item>(items: readonly Item[], most: number): Item[] {
    return [...new Set(times(1 + this.below(most), () => this.pick(items)))];
  }
}

export function times<Item>(count: number, make: (position: number) => Item): Item[] {
  return Array.from({ length: count }, (_, position) => make(position));
}

/** Ids of one width, so that they sort as they count. */
export function names(prefix: string, count: number): string[] {
  const joined = times(count, (position) => `${prefix}-${String(position).padStart(6, '0')}`);
  // Flat strings, as a server would read them: V8 keeps joined ones in pieces, which compare slowly.
  return JSON.parse(JSON.stringify(joined));
}

/** Goes round the list. */
export function at<Item>(items: readonly Item[], position: number): Item {
  const item = items[position % items.length];
  if (item === undefined) throw new Error('The list is empty.');
  return item;
}
