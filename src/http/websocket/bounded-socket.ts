import { WebSocket } from 'ws';
import type { BodyLimit } from '../body.js';

const MESSAGE_TOO_BIG = 1009;
/** Past either of these, the client's further messages wait in its own buffers. */
const MOST_UNSENT_BYTES = 1024 * 1024;
const MOST_RUNNING = 64;

/** A WebSocket that holds only so much, whatever its client sends or fails to read. */
export class BoundedSocket extends WebSocket {
  #limit: BodyLimit | undefined;
  #running = 0;

  /** A longer message closes the socket on its header alone, before it is buffered. */
  limitMessages(limit: BodyLimit): void {
    this.#limit = limit;
    // ws has one limit for a whole server, and no public way to change it for a socket.
    (this as unknown as { _receiver: { _maxPayload: number } })._receiver._maxPayload = limit.bytes;
  }

  override close(code?: number, reason?: string | Buffer): void {
    super.close(code, code === MESSAGE_TOO_BIG ? this.#limit?.exceeded().message : reason);
  }

  /** Settles once the system has taken the text, or the socket is gone. */
  deliver(text: string): Promise<void> {
    return new Promise((resolve) => {
      if (this.readyState !== this.OPEN) return resolve();
      this.send(text, () => {
        this.#throttle();
        resolve();
      });
      this.#throttle();
    });
  }

  /** Counts work that the client asked for, while it runs. */
  async during<Result>(work: () => Promise<Result>): Promise<Result> {
    this.#running++;
    this.#throttle();
    try {
      return await work();
    } finally {
      this.#running--;
      this.#throttle();
    }
  }

  /** Drops a client that has not answered a ping in this time: it is gone, or does not read. */
  keepAlive(patience: number): void {
    let missed = 0;
    const timer = setInterval(() => (missed++ < 2 ? this.ping() : this.terminate()), patience / 2).unref();
    this.on('pong', () => {
      missed = 0;
    });
    // ws answers each ping by itself, so those answers could pile up too.
    this.on('ping', () => this.#throttle());
    this.once('close', () => clearInterval(timer));
  }

  #throttle(): void {
    const isFull = this.bufferedAmount > MOST_UNSENT_BYTES || this.#running >= MOST_RUNNING;
    if (isFull === this.isPaused) return;
    if (isFull) this.pause();
    else this.resume();
  }
}
