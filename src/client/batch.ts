import type { GrantorError } from '../engine/errors.js';
import type { ActionRequest } from '../engine/roles/definitions.js';

type Send<Decision> = (requests: ActionRequest[]) => Promise<Decision[]>;
type Waiting = { request: ActionRequest; answer(allowed: boolean): void };

/** Sends requests in calls that the server accepts, and rejects unless each has its decision. */
export async function sendInBatches<Decision extends { allowed: boolean }>(
  send: Send<Decision>,
  requests: readonly ActionRequest[],
  size = 1000,
): Promise<Decision[]> {
  const decisions: Decision[] = [];
  while (decisions.length < requests.length) {
    const batch = requests.slice(decisions.length, decisions.length + size);
    const answer = await send(batch).catch((error: Partial<GrantorError>) => {
      // A server whose limit was lowered names it.
      const maximum = error.details?.limit === 'limits.batchSize' ? Number(error.details.maximum) : 0;
      if (maximum >= 1 && maximum < batch.length) return sendInBatches(send, batch, maximum);
      throw error;
    });
    const isWhole = Array.isArray(answer) && answer.length === batch.length;
    if (!isWhole || answer.some((decision) => typeof decision?.allowed !== 'boolean')) {
      throw new TypeError('Expected one decision for each request.');
    }
    decisions.push(...answer);
  }
  return decisions;
}

/** Joins the checks asked before the next microtask into one call. If that call fails, each is denied. */
export function batchChecks(send: Send<{ allowed: boolean }>): (request: ActionRequest) => Promise<boolean> {
  const queue: Waiting[] = [];

  async function flush(): Promise<void> {
    const batch = queue.splice(0);
    const requests = batch.map(({ request }) => request);
    const decisions = await sendInBatches(send, requests).catch(() => []);
    for (const [place, { answer }] of batch.entries()) answer(decisions[place]?.allowed ?? false);
  }

  return (request) =>
    new Promise((answer) => {
      if (queue.push({ request, answer }) === 1) queueMicrotask(flush);
    });
}
