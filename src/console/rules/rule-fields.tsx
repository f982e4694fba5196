import { type ReactNode, useState } from 'react';
import { type RuleDefinition, UNAUTHENTICATED } from '../../engine/rules/definition.js';
import { useProfileIds, useRoleIds } from '../api/names.js';
import type { Draft } from '../editing/use-draft.js';
import { JsonField, optionalObject } from '../ui/code-field.js';
import { Check, NumberInput, TextInput } from '../ui/fields.js';
import { NameList } from '../ui/name-input.js';
import { Card } from '../ui/page.js';
import { PredicateField } from './predicate-field.js';

export type RuleValue = Omit<RuleDefinition, 'source' | 'position'> & { id: string };

export const BLANK_RULE: RuleValue = {
  id: '',
  roles: [],
  predicate: '',
  priority: null,
  description: '',
  readFilter: null,
  writeFilter: null,
  mergeRequest: null,
  projectResponse: null,
  allowManagementRequests: false,
  allowBulkPatch: false,
  allowBulkDelete: false,
  allowWriteMode: false,
};

export const FILTERS = [
  { name: 'readFilter', label: 'Read filter', hint: 'The rows that may be read.' },
  { name: 'writeFilter', label: 'Write filter', hint: 'The rows that may be changed or deleted.' },
  {
    name: 'mergeRequest',
    label: 'Merge into the request',
    hint: 'Fields that are set on whatever is written.',
  },
  { name: 'projectResponse', label: 'Project the response', hint: 'Fields to keep (1) or to hide (0).' },
] as const;

const FLAGS = [
  { name: 'allowManagementRequests', label: 'Management requests' },
  { name: 'allowBulkPatch', label: 'Bulk PATCH' },
  { name: 'allowBulkDelete', label: 'Bulk DELETE' },
  { name: 'allowWriteMode', label: 'Choosing the write mode' },
] as const;

interface RuleFieldsProps {
  draft: Draft<RuleValue>;
  isNew: boolean;
  isReadOnly: boolean;
}

export function RuleFields({ draft: { value, change }, isNew, isReadOnly }: RuleFieldsProps): ReactNode {
  const [typed, setTyped] = useState('');
  const names = [...useProfileIds(typed), ...useRoleIds(typed), UNAUTHENTICATED];
  return (
    <>
      <Card>
        <div className="columns">
          {isNew && <TextInput label="Id" isRequired value={value.id} onChange={(id) => change({ id })} />}
          <TextInput
            label="Description"
            value={value.description}
            onChange={(description) => change({ description })}
            isReadOnly={isReadOnly}
          />
          <NumberInput
            label="Priority"
            placeholder="Lowest"
            hint="Of the rules that match, the highest wins."
            value={value.priority}
            onChange={(priority) => change({ priority })}
            isReadOnly={isReadOnly}
          />
        </div>
        <NameList
          label="Roles and profiles"
          hint={`A role counts only where it is held without restriction. ${UNAUTHENTICATED} stands for anonymous callers.`}
          value={value.roles}
          onChange={(roles) => change({ roles })}
          onType={setTyped}
          suggestions={names}
          isReadOnly={isReadOnly}
        />
        <PredicateField
          value={value.predicate}
          onChange={(predicate) => change({ predicate })}
          isReadOnly={isReadOnly}
        />
      </Card>
      <Card
        title="Filters"
        lead={
          <>
            Each is optional, and may use variables: <code>{'{"author": "@user._id"}'}</code>.
          </>
        }
      >
        <div className="columns two">
          {FILTERS.map(({ name, ...labels }) => (
            <JsonField
              key={name}
              {...labels}
              value={value[name]}
              onChange={(filter) => change({ [name]: filter })}
              parse={optionalObject}
              isReadOnly={isReadOnly}
            />
          ))}
        </div>
      </Card>
      <Card title="Also allow" lead="The rule does not match these kinds of request unless they are ticked.">
        <div className="columns">
          {FLAGS.map(({ name, label }) => (
            <Check
              key={name}
              label={label}
              value={value[name]}
              onChange={(flag) => change({ [name]: flag })}
              isDisabled={isReadOnly}
            />
          ))}
        </div>
      </Card>
    </>
  );
}
