/** A map that drops its least recently used entry once it is full. */
export class LruCache<Key, Value> {
  private readonly entries = new Map<Key, Value>();
  private newest: Key | undefined;

  constructor(private readonly capacity: number) {}

  get(key: Key): Value | undefined {
    const value = this.entries.get(key);
    if (value !== undefined && key !== this.newest) this.set(key, value);
    return value;
  }

  set(key: Key, value: Value): Value {
    // A Map keeps the order of insertion, so the oldest entry is the first.
    this.entries.delete(key);
    this.entries.set(key, value);
    this.newest = key;
    if (this.entries.size > this.capacity) this.entries.delete(this.entries.keys().next().value!);
    return value;
  }

  delete(key: Key): boolean {
    return this.entries.delete(key);
  }

  clear(): void {
    this.entries.clear();
  }
}
