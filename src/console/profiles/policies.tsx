// biome-ignore-all lint/suspicious/noArrayIndexKey: a policy or a restriction has nothing but its place
import { Plus, Trash2, X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { PolicyDefinition, Restriction } from '../../engine/roles/definitions.js';
import { useCollectionNames, useRoleIds } from '../api/names.js';
import { Button } from '../ui/button.js';
import { NameInput, NameList } from '../ui/name-input.js';
import { Card } from '../ui/page.js';
import { tidyPolicy } from './definition.js';
import './policies.css';

interface Editable<T> {
  value: T;
  onChange(value: T): void;
  isReadOnly: boolean;
}

type Removable<T> = Editable<T> & { onRemove?(): void };

export function Policies({ value, onChange, isReadOnly }: Editable<PolicyDefinition[]>): ReactNode {
  return (
    <Card
      flush
      title="Policies"
      lead="An action is allowed if any one of them allows it."
      actions={
        !isReadOnly && (
          <Button icon={Plus} onPress={() => onChange([...value, { roleId: '' }])}>
            Add a role
          </Button>
        )
      }
    >
      {value.map((policy, position) => (
        <Policy
          key={position}
          label={`Policy ${position + 1}`}
          value={policy}
          isReadOnly={isReadOnly}
          onChange={(changed) => onChange(value.with(position, tidyPolicy(changed)))}
          onRemove={value.length > 1 ? () => onChange(value.toSpliced(position, 1)) : undefined}
        />
      ))}
    </Card>
  );
}

function Policy({
  label,
  value,
  onChange,
  onRemove,
  isReadOnly,
}: Removable<PolicyDefinition> & { label: string }): ReactNode {
  const { roleId, restrictedTo = [] } = value;
  const restrict = (next: Restriction[]): void => onChange({ roleId, restrictedTo: next });
  return (
    <fieldset className="policy" aria-label={label}>
      <NameInput
        label="Role"
        isRequired
        isReadOnly={isReadOnly}
        value={roleId}
        onChange={(text) => onChange({ ...value, roleId: text })}
        suggestions={useRoleIds(roleId)}
      />
      <div className="field reach">
        <span className="label">{restrictedTo.length ? 'Applies only in' : 'Applies'}</span>
        <div className="stack tight">
          {restrictedTo.map((restriction, position) => (
            <RestrictionRow
              key={position}
              value={restriction}
              isReadOnly={isReadOnly}
              onChange={(changed) => restrict(restrictedTo.with(position, changed))}
              onRemove={() => restrict(restrictedTo.toSpliced(position, 1))}
            />
          ))}
          <div className="row">
            {restrictedTo.length === 0 && <span className="names read-only fit">Everywhere</span>}
            {!isReadOnly && (
              <Button tone="quiet" icon={Plus} onPress={() => restrict([...restrictedTo, { index: '' }])}>
                {restrictedTo.length ? 'Another index' : 'Restrict to an index'}
              </Button>
            )}
          </div>
          {restrictedTo.length > 0 && (
            <span className="hint">
              Actions that name no index are still allowed, except on security and admin.
            </span>
          )}
        </div>
      </div>
      {!isReadOnly && (
        <Button
          tone="quiet"
          icon={Trash2}
          aria-label={`Remove ${label}`}
          isDisabled={!onRemove}
          onPress={onRemove}
        />
      )}
    </fieldset>
  );
}

function RestrictionRow({ value, onChange, onRemove, isReadOnly }: Removable<Restriction>): ReactNode {
  const { index, collections = [] } = value;
  const known = useCollectionNames(index);
  return (
    <div className="restriction">
      <NameInput
        bare
        label="Index"
        placeholder="Index"
        isRequired
        isReadOnly={isReadOnly}
        value={index}
        onChange={(text) => onChange({ ...value, index: text })}
        suggestions={known.indexes}
      />
      <NameList
        bare
        label="Collections"
        whenEmpty="All its collections"
        isReadOnly={isReadOnly}
        value={collections}
        onChange={(names) => onChange({ index, collections: names })}
        suggestions={known.collections}
      />
      {!isReadOnly && (
        <Button tone="quiet" icon={X} aria-label={`Remove the index ${index}`} onPress={onRemove} />
      )}
    </div>
  );
}
