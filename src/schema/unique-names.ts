/** Hands out names, numbering those that are taken. */
export class UniqueNames {
  private readonly taken: Set<string>;
  /** Where the count of each name goes on, so that many alike do not take quadratic time. */
  private readonly numbers = new Map<string, number>();

  constructor(
    private readonly separator: string,
    reserved: Iterable<string> = [],
  ) {
    this.taken = new Set(reserved);
  }

  has(name: string): boolean {
    return this.taken.has(name);
  }

  /** The name, or else the first that is free of `name2`, `name3` and so on. */
  take(wanted: string): string {
    let name = wanted;
    let number = this.numbers.get(wanted) ?? 1;
    while (this.taken.has(name)) name = wanted + this.separator + ++number;
    this.numbers.set(wanted, number);
    this.taken.add(name);
    return name;
  }
}
