import stringWidth from 'string-width';
import { escapeLine, print } from './output.js';

/** Columns with no borders and no wrapping, so that a row is a line and `grep` finds all of it. */
export function printTable(heads: readonly string[], rows: readonly (readonly string[])[]): void {
  const lines = [heads, ...rows].map((row) => row.map(escapeLine));
  const widths = heads.map((_, column) =>
    lines.reduce((widest, row) => Math.max(widest, stringWidth(row[column] ?? '')), 0),
  );
  for (const [i, row] of lines.entries()) {
    const cells = row.map((cell, column) => cell + ' '.repeat((widths[column] ?? 0) - stringWidth(cell)));
    print(cells.join('  ').trimEnd(), i === 0 ? 'bold' : undefined);
  }
}
