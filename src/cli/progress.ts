import { escapeLine } from './output.js';

const REDRAW_MS = 100;
const CLEAR_LINE = '\r\u001b[K';

/** Keeps a status line on standard error while slow work runs, if that is a terminal. */
export async function withProgress<Result>(
  status: string,
  work: (update: (status: string) => void) => Promise<Result>,
): Promise<Result> {
  const { stderr } = process;
  if (!stderr.isTTY || process.env.TERM === 'dumb') return work(() => {});

  const startedAt = performance.now();
  let current = status;
  let dueAt = startedAt;
  const draw = (): void => {
    const now = performance.now();
    if (now < dueAt) return;
    dueAt = now + REDRAW_MS;
    const line = `${escapeLine(current)}… ${Math.floor((now - startedAt) / 1000)}s`;
    stderr.write(CLEAR_LINE + line.slice(0, (stderr.columns || 80) - 1));
  };
  // Synchronous work, as on SQLite, never yields to the timer: so it is drawn now, and at each update.
  draw();
  const timer = setInterval(draw, REDRAW_MS);
  try {
    return await work((next) => {
      current = next;
      draw();
    });
  } finally {
    clearInterval(timer);
    stderr.write(CLEAR_LINE);
  }
}
