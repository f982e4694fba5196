import { useCan } from 'grantor/react';
import type { ReactNode } from 'react';
import { useRead } from '../api/hooks.js';
import { gql } from '../api/operation.js';
import { CodeField } from '../ui/code-field.js';
import { Warnings } from '../ui/states.js';
import { useSettled } from '../ui/use-url-state.js';

const CHECK = gql(`query CheckPredicate($predicate: String!) {
  checkPredicate(predicate: $predicate) { error { message offset line column } warnings { message } }
}`);

interface PredicateFieldProps {
  value: string;
  onChange(value: string): void;
  isReadOnly: boolean;
}

/** The server checks the text whenever the typing pauses. */
export function PredicateField(props: PredicateFieldProps): ReactNode {
  const predicate = useSettled(props.value);
  const enabled = useCan('security', 'checkPredicate') && predicate.trim() !== '';
  const { data } = useRead(CHECK, { predicate }, { enabled, keep: true });
  const { error, warnings } = (enabled && data?.checkPredicate) || {};
  return (
    <>
      <CodeField
        {...props}
        label="Predicate"
        language="text"
        placeholder="path-prefix('/blog') and method(GET)"
        hint="Which requests the rule matches. Join tests such as path, path-prefix, path-template, method and equals with and, or and not."
        problem={
          error && {
            message: `Line ${error.line}, column ${error.column}: ${error.message}`,
            offset: error.offset,
          }
        }
      />
      <Warnings warnings={warnings?.map(({ message }) => message)} />
    </>
  );
}
