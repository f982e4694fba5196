import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { createTurns } from '../../src/http/turns.js';

it('runs all first steps before any second one, and starts afresh afterwards', async () => {
  const inTurn = createTurns();
  const steps: string[] = [];
  const request = (name) =>
    inTurn(() => {
      steps.push(`decide ${name}`);
      inTurn(() => steps.push(`write ${name}`));
    });
  request('a');
  request('b');
  expect(steps).toEqual([]);
  await nextTurn();
  expect(steps.splice(0)).toEqual(['decide a', 'decide b', 'write a', 'write b']);
  request('c');
  await nextTurn();
  expect(steps).toEqual(['decide c', 'write c']);
});

it('runs each other task once when one throws', () => {
  vi.useFakeTimers({ toFake: ['setImmediate'] });
  onTestFinished(() => void vi.useRealTimers());
  const inTurn = createTurns();
  const done: number[] = [];
  inTurn(() => done.push(1));
  inTurn(() => JSON.parse('{'));
  inTurn(() => done.push(2));
  expect(() => vi.runOnlyPendingTimers()).toThrow(SyntaxError);
  inTurn(() => done.push(3));
  vi.runAllTimers();
  expect(done).toEqual([1, 2, 3]);
});
