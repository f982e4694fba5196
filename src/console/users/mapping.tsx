import { useCan } from 'grantor/react';
import { type ReactNode, useState } from 'react';
import type { JsonObject } from '../../engine/json.js';
import type { MappingDefinition, Properties } from '../../engine/mappings/definition.js';
import { useRead, useWrite } from '../api/hooks.js';
import { gql } from '../api/operation.js';
import { JsonField, optionalObject } from '../ui/code-field.js';
import { FormDialog } from '../ui/dialog.js';

const MAPPING = gql(`query UserMapping { userMapping }`);
const UPDATE = gql(`mutation UpdateUserMapping($mapping: JSON!) { updateUserMapping(mapping: $mapping) }`);

const NO_FIELDS: Properties = {};

/** The fields of the user mapping; none for someone who may not read it. */
export function useUserFields(): Properties {
  const { data } = useRead(MAPPING, {}, { enabled: useCan('security', 'getUserMapping') });
  return (data?.userMapping as MappingDefinition | undefined)?.properties ?? NO_FIELDS;
}

export function isText(type: string | undefined): boolean {
  return type === 'text' || type === 'keyword' || type === 'wildcard';
}

export function MappingDialog({ onClose }: { onClose(): void }): ReactNode {
  const stored = useUserFields();
  const [properties, setProperties] = useState(Object.keys(stored).length ? (stored as JsonObject) : null);
  const update = useWrite(UPDATE);
  const save = (): Promise<unknown> => update.mutateAsync({ mapping: { properties: properties ?? {} } });
  return (
    <FormDialog wide title="The fields of a user" submit="Save" onSubmit={save} onClose={onClose}>
      <p className="muted">
        The user form is drawn from this mapping. Fields can be added and changed, but not removed.
      </p>
      <JsonField
        label="Fields"
        placeholder='{ "email": { "type": "keyword" }, "team": { "type": "keyword", "protected": true } }'
        hint="Types include keyword, text, integer, float, boolean and date. Users cannot set a protected field on themselves."
        value={properties}
        onChange={setProperties}
        parse={optionalObject}
      />
    </FormDialog>
  );
}
