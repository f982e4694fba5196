import { lazy, type ReactNode, Suspense, useState } from 'react';
import { GrantorError } from '../../engine/errors.js';
import { isJsonObject, type Json, type JsonObject, sameJson } from '../../engine/json.js';
import { parseOrThrow, type Report } from '../../engine/report.js';
import { parseJsonText } from '../../formats/text/json.js';
import { Source } from '../../formats/text/location.js';
import type { CodeProps } from './code-mirror.js';
import { useReportFault } from './faults.js';
import type { Labelled } from './fields.js';
import { pretty } from './format.js';

const CodeMirror = lazy(() => import('./code-mirror.js'));

export function CodeField({ hint, bare, ...props }: CodeProps & Labelled): ReactNode {
  const { label, value, problem } = props;
  return (
    <div className="field">
      {!bare && <span className="label">{label}</span>}
      <div className="code-editor" data-invalid={problem ? true : undefined}>
        <Suspense fallback={<pre>{value}</pre>}>
          <CodeMirror {...props} />
        </Suspense>
      </div>
      {problem && (
        <span className="field-error lines" role="alert">
          {problem.message}
        </span>
      )}
      {hint && <span className="hint">{hint}</span>}
    </div>
  );
}

/** Null stands for an empty field. */
export type JsonParser<T> = (value: Json, report: Report) => T | undefined;

export const anyJson: JsonParser<Json> = (value) => value;

export const optionalObject: JsonParser<JsonObject | null> = (value, report) =>
  value === null || isJsonObject(value) ? value : report.error('Expected an object, in braces.');

interface JsonFieldProps<T> extends Labelled, Pick<CodeProps, 'placeholder' | 'isReadOnly'> {
  value: T;
  onChange(value: T): void;
  parse: JsonParser<T>;
}

/** Keeps the text as typed, and passes on each value that parses. */
export function JsonField<T>({ value, onChange, parse, ...props }: JsonFieldProps<T>): ReactNode {
  const [typed, setTyped] = useState<{ text: string; value: T; problem?: CodeProps['problem'] }>();
  const current = typed && (typed.problem || sameJson(typed.value, value)) ? typed : undefined;
  useReportFault(Boolean(current?.problem));

  const change = (text: string): void => {
    try {
      const json = text.trim() ? parseJsonText(new Source('', text)) : null;
      const parsed = parseOrThrow((report) => parse(json, report));
      setTyped({ text, value: parsed });
      onChange(parsed);
    } catch (error) {
      if (!(error instanceof GrantorError)) throw error;
      setTyped({ text, value, problem: problemOf(error, text) });
    }
  };
  const text = current?.text ?? (value === null ? '' : pretty(value));
  return <CodeField {...props} language="json" value={text} onChange={change} problem={current?.problem} />;
}

function problemOf({ message, details: { line, column } }: GrantorError, text: string): CodeProps['problem'] {
  if (typeof line !== 'number' || typeof column !== 'number') return { message };
  const above = text.split('\n').slice(0, line - 1);
  const offset = above.reduce((sum, { length }) => sum + length + 1, column - 1);
  return { message: message.replace(/^:\d+:\d+:/, `Line ${line}:`), offset };
}
