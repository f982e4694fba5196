import { structuredPatch } from 'diff';
import type { ReactNode } from 'react';
import { isJsonObject } from '../../engine/json.js';

const MOST_EDITS = 2000;

interface DiffProps {
  label: string;
  /** Null when there was, or is, no such thing. */
  before: unknown;
  after: unknown;
}

/** Two JSON values, line by line. */
export function Diff({ label, before, after }: DiffProps): ReactNode {
  const lines = changedLines(toText(before), toText(after));
  if (lines.length === 0) return <p className="muted">Nothing differs.</p>;
  return (
    <figure className="diff" aria-label={label}>
      {lines.map((line, position) => {
        const Line = line.startsWith('+') ? 'ins' : line.startsWith('-') ? 'del' : 'span';
        return <Line key={position}>{`${line.charAt(0)} ${line.slice(1)}`}</Line>;
      })}
    </figure>
  );
}

function changedLines(before: string, after: string): string[] {
  const patch = structuredPatch('', '', before, after, '', '', { context: 4, maxEditLength: MOST_EDITS });
  if (patch) return patch.hunks.flatMap(({ lines }, position) => (position ? [' ⋯', ...lines] : lines));
  const whole = (sign: string, text: string): string[] =>
    text
      .split('\n')
      .slice(0, -1)
      .map((line) => sign + line);
  return [...whole('-', before), ...whole('+', after)];
}

// Sorted, and without the commas that would mark the line before an addition as changed too.
function toText(value: unknown): string {
  if (value == null) return '';
  const sorted = (_key: string, item: unknown): unknown =>
    isJsonObject(item) ? Object.fromEntries(Object.entries(item).sort(([a], [b]) => (a < b ? -1 : 1))) : item;
  return `${JSON.stringify(value, sorted, 2).replaceAll(',\n', '\n')}\n`;
}
