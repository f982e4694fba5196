import { quote } from '../errors.js';
import type { Report } from '../report.js';
import { isSearchable } from './text.js';
import type { FieldPath } from './tree.js';

const MOST_SEGMENTS = 16;

export function parsePath(name: string, report: Report): FieldPath | undefined {
  const path = name.split('.', MOST_SEGMENTS + 1);
  if (path.length > MOST_SEGMENTS) return report.error(`A path has at most ${MOST_SEGMENTS} parts.`);
  if (name.startsWith('$') || path.includes('') || !isSearchable(name)) {
    return report.error(`${quote(name)} is not a field name or a dotted path.`);
  }
  return path;
}
