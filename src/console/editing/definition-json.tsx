import type { ReactNode } from 'react';
import type { Report } from '../../engine/report.js';
import { DEFAULT_FORMAT_LIMITS, type FormatLimits } from '../../formats/limits.js';
import { JsonField } from '../ui/code-field.js';

// The server's own limits may be higher than the defaults, and it has the last word.
const LIMITS: FormatLimits = { ...DEFAULT_FORMAT_LIMITS, nameLength: 512, jsonDepth: 500 };

interface DefinitionJsonProps<T> {
  value: T;
  onChange(value: T): void;
  parse(value: unknown, report: Report, limits: FormatLimits): T | undefined;
  isReadOnly: boolean;
}

/** A definition as a securities file holds it, checked by the parser that reads those files. */
export function DefinitionJson<T>({ parse, ...props }: DefinitionJsonProps<T>): ReactNode {
  return (
    <JsonField
      {...props}
      bare
      label="Definition"
      hint="As in a securities file. Custom data goes under “content”."
      parse={(value, report) => parse(value, report, LIMITS)}
    />
  );
}
