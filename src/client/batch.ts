import type { ActionRequest } from '../engine/roles/definitions.js';

/** Every server takes this many requests in a call, unless its `limits.batchSize` was lowered. */
export const BATCH_SIZE = 1000;

type Waiting = { request: ActionRequest; answer(allowed: boolean): void };

/** Joins the checks asked before the next microtask into one call. If that call fails, each is denied. */
export function batchChecks(
  send: (requests: ActionRequest[]) => Promise<{ allowed: boolean }[]>,
): (request: ActionRequest) => Promise<boolean> {
  const queue: Waiting[] = [];

  async function settle(batch: Waiting[]): Promise<void> {
    const decisions = await send(batch.map(({ request }) => request)).catch(() => []);
    const complete = decisions?.length === batch.length;
    for (const [place, { answer }] of batch.entries()) answer(complete && decisions[place]?.allowed === true);
  }

  function flush(): void {
    while (queue.length) void settle(queue.splice(0, BATCH_SIZE));
  }

  return (request) =>
    new Promise((answer) => {
      if (queue.push({ request, answer }) === 1) queueMicrotask(flush);
    });
}
