/** Processor time of the whole process: Node 20 does not tell that of one thread. */
export function processorMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** The time that one run of a script may take. */
export class TimeBudget {
  private readonly startedAt = performance.now();
  private readonly processorAtStart = processorMs();
  private polledAt = this.startedAt;
  private longestGapMs = 0;
  private spent = false;

  constructor(private readonly limitMs: number) {}

  /** Both clocks overstate what the script has used, so both must be over the limit. */
  isSpent(): boolean {
    if (this.spent) return true;
    const now = performance.now();
    this.longestGapMs = Math.max(this.longestGapMs, now - this.polledAt);
    this.polledAt = now;
    this.spent = now - this.startedAt > this.limitMs && processorMs() - this.processorAtStart > this.limitMs;
    return this.spent;
  }

  /** Much of the time went in one piece: in a built-in, or while this thread was not running at all. */
  get stalled(): boolean {
    return this.longestGapMs > this.limitMs / 2;
  }
}
