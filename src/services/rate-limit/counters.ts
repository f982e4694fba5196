import type { MaybePromise } from '../../engine/maybe-promise.js';
import { SecondWindow } from './window.js';

/** Where this node counts requests. */
export class Counters {
  readonly #local = new SecondWindow();

  get isShared(): boolean {
    return false;
  }

  take(key: string, cost: number, limit: number): MaybePromise<boolean> {
    return this.#local.take(key, cost, limit);
  }
}
