const PAGE_BYTES = 65_536;
const MEGABYTE = 1024 * 1024;

// How the QuickJS build lays out its memory: static data, then the C stack, then the heap.
const LEAST_BYTES = 16 * MEGABYTE;
const STACK_BYTES = 5 * MEGABYTE;
const STATIC_BYTES = MEGABYTE;
const MARGIN_BYTES = 4096;

/** Leaves room for the frames that QuickJS adds after its last check of the stack. */
export const MOST_STACK_BYTES = STACK_BYTES - MEGABYTE;

/** A memory that cannot grow is the limit that holds; QuickJS's own does not. Untouched pages are free. */
export function fixedMemory(heapMb: number): WebAssembly.Memory {
  const bytes = Math.max(LEAST_BYTES, STATIC_BYTES + STACK_BYTES + heapMb * MEGABYTE);
  const pages = Math.ceil(bytes / PAGE_BYTES);
  return new WebAssembly.Memory({ initial: pages, maximum: pages });
}

/**
 * A copy of the interpreter's whole state: its static data, allocator and heap. Writing it back gives a
 * context that has never run a script, in a small part of the time that building one takes.
 */
export class MemoryImage {
  private readonly bytes: Uint8Array;
  private readonly stackStart: number;
  private readonly stackEnd: number;
  private statics = new Uint8Array();
  private heap = new Uint8Array();

  /** `firstAllocation` is an address from malloc, taken before anything else has run. */
  constructor(memory: WebAssembly.Memory, firstAllocation: number) {
    this.bytes = new Uint8Array(memory.buffer);
    this.stackStart = firstAllocation - STACK_BYTES;
    this.stackEnd = firstAllocation - MARGIN_BYTES;
    // The stack is empty between calls and is not copied, so be sure that nothing else lives there.
    const stack = this.bytes.subarray(this.stackStart, this.stackEnd);
    if (this.stackStart < 0 || !Buffer.alloc(stack.length).equals(stack)) {
      throw new Error('This build of QuickJS lays out its memory in an unknown way.');
    }
  }

  /** Call it once, before any script. The allocator's last header then marks the end of the heap. */
  capture(): void {
    const blank = Buffer.alloc(MARGIN_BYTES);
    let end = this.bytes.length;
    while (blank.equals(this.bytes.subarray(end - MARGIN_BYTES, end))) end -= MARGIN_BYTES;
    this.statics = this.bytes.slice(0, this.stackStart);
    this.heap = this.bytes.slice(this.stackEnd, end);
  }

  restore(): void {
    this.bytes.set(this.statics);
    this.bytes.set(this.heap, this.stackEnd);
  }
}
