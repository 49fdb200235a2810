import { DataFileReader, type FileBlock } from '../../file/index.js';
import type { Progress } from '../messages.js';
import { describeError } from './format.js';

/** A file that is damaged in more places than this is not worth searching further. */
const MOST_DAMAGE = 20;
const MILLISECONDS_BETWEEN_REPORTS = 100;

/** Where a block is, and which records it holds. */
export interface IndexedBlock {
  offset: number;
  first: number;
  count: number;
}

/** Finds a file's blocks without decoding them, and can be used while it is still doing so. */
export class BlockIndex {
  readonly progress: Progress = { records: 0, blocks: 0, bytes: 0, isDone: false, damage: [] };
  private readonly offsets: number[] = [];
  private readonly firsts: number[] = [];
  private readonly waiting = new Map<() => void, number>();

  constructor(private readonly file: Blob) {}

  async build(report: (progress: Progress) => void): Promise<void> {
    const { progress } = this;
    let reportAt = 0;
    try {
      for await (const { offset, count, size } of this.intactBlocks()) {
        if (count > 0) {
          this.offsets.push(offset);
          this.firsts.push(progress.records);
        }
        progress.records += count;
        progress.blocks++;
        progress.bytes = offset + size;
        this.wake();
        if (Date.now() < reportAt) continue;
        report(progress);
        reportAt = Date.now() + MILLISECONDS_BETWEEN_REPORTS;
      }
    } catch (error) {
      progress.damage.push(describeError(error));
    }
    progress.isDone = true;
    report(progress);
    this.wake();
  }

  /** Waits until that many records are indexed, or all that there are. */
  reach(records: number): Promise<void> {
    return new Promise((resolve) => {
      this.waiting.set(resolve, records);
      this.wake();
    });
  }

  /** The blocks that hold the records from `first` to before `end`. */
  *between(first: number, end: number): Generator<IndexedBlock> {
    const { firsts, offsets } = this;
    let low = 0;
    for (let high = firsts.length; high - low > 1;) {
      const middle = (low + high) >>> 1;
      if (firsts[middle] <= first) low = middle;
      else high = middle;
    }
    for (let block = low; firsts[block] < end; block++) {
      const next = firsts[block + 1] ?? this.progress.records;
      yield { offset: offsets[block], first: firsts[block], count: next - firsts[block] };
    }
  }

  private async *intactBlocks(): AsyncGenerator<FileBlock, void> {
    const { damage } = this.progress;
    let reader = await DataFileReader.open(this.file);
    for (;;) {
      try {
        return yield* reader.blocks();
      } catch (error) {
        if (damage.length === MOST_DAMAGE) {
          throw new Error('There is more damage; reading stopped.', { cause: error });
        }
        damage.push(describeError(error));
      }
      // `start` looks for the next sync marker, which is where an intact block may follow.
      const damagedAt = reader.position;
      reader = await DataFileReader.open(this.file, undefined, { start: damagedAt + 1 });
      if (reader.position > damagedAt && reader.position < this.file.size) continue;
      return;
    }
  }

  private wake(): void {
    for (const [resolve, records] of this.waiting) {
      if (!this.progress.isDone && this.progress.records < records) continue;
      this.waiting.delete(resolve);
      resolve();
    }
  }
}
