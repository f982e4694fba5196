import { type ReactNode, useState } from 'react';
import { isJsonObject, type Json, type JsonObject, own } from '../../engine/json.js';
import type { FieldMapping, Properties } from '../../engine/mappings/definition.js';
import { anyJson, JsonField } from '../ui/code-field.js';
import { Choice, NumberInput, TextInput } from '../ui/fields.js';
import { NameList } from '../ui/name-input.js';
import { isText } from './mapping.js';

const WHOLE = ['byte', 'short', 'integer', 'long'];
const FRACTIONAL = ['float', 'double', 'half_float', 'scaled_float'];
const BOOLEANS = [
  ['', 'Not set'],
  ['true', 'Yes'],
  ['false', 'No'],
] as const;

interface ContentFieldsProps {
  fields: Properties;
  content: JsonObject;
  onChange(content: JsonObject): void;
  isReadOnly: boolean;
}

/** One input for each mapped field. What the mapping does not name is left as it is. */
export function ContentFields({ fields, content, onChange, isReadOnly }: ContentFieldsProps): ReactNode {
  const set = (name: string, value: Json | undefined): void => {
    const entries = new Map(Object.entries(content));
    if (value === undefined) entries.delete(name);
    else entries.set(name, value);
    onChange(Object.fromEntries(entries));
  };
  return (
    <div className="columns even">
      {Object.entries(fields).map(([name, field]) => (
        <Field
          key={name}
          label={name}
          field={field}
          value={own(content, name) ?? undefined}
          onChange={(value) => set(name, value)}
          isReadOnly={isReadOnly}
        />
      ))}
    </div>
  );
}

interface FieldProps {
  label: string;
  field: FieldMapping;
  /** Undefined when it is not set. */
  value: Json | undefined;
  onChange(value: Json | undefined): void;
  isReadOnly: boolean;
}

type Widget = 'group' | 'text' | 'list' | 'number' | 'boolean' | 'json';

/** A value that the plain input for its type could not hold, such as a list of numbers, is edited as JSON. */
function widgetFor(field: FieldMapping, value: Json | undefined): Widget {
  const type = field.type ?? '';
  const holds = (kind: string): boolean => value === undefined || typeof value === kind;
  if (field.properties) return value === undefined || isJsonObject(value) ? 'group' : 'json';
  if ((isText(type) || type === 'date' || type === 'ip') && holds('string')) return 'text';
  if (isText(type) && Array.isArray(value) && value.every((item) => typeof item === 'string')) return 'list';
  if ([...WHOLE, ...FRACTIONAL].includes(type) && holds('number')) return 'number';
  return type === 'boolean' && holds('boolean') ? 'boolean' : 'json';
}

function Field({ label, field, value, onChange, isReadOnly }: FieldProps): ReactNode {
  // Once it is JSON it stays so, or emptying it would swap the input under the cursor.
  const [wasJson] = useState(widgetFor(field, value) === 'json');
  const hint = [field.type, field.protected && 'protected'].filter(Boolean).join(', ');
  const common = { label, hint, isReadOnly };
  switch (wasJson ? 'json' : widgetFor(field, value)) {
    case 'group':
      return (
        <fieldset className="group">
          <legend className="label">{label}</legend>
          <ContentFields
            fields={field.properties ?? {}}
            content={isJsonObject(value) ? value : {}}
            onChange={(inner) => onChange(Object.keys(inner).length ? inner : undefined)}
            isReadOnly={isReadOnly}
          />
        </fieldset>
      );
    case 'text':
      return (
        <TextInput
          {...common}
          placeholder={field.type === 'date' ? 'YYYY-MM-DD' : undefined}
          value={String(value ?? '')}
          onChange={(text) => onChange(text || undefined)}
        />
      );
    case 'list':
      return <NameList {...common} value={value as string[]} onChange={onChange} />;
    case 'number':
      return (
        <NumberInput
          {...common}
          isWhole={WHOLE.includes(field.type ?? '')}
          value={(value ?? null) as number | null}
          onChange={(number) => onChange(number ?? undefined)}
        />
      );
    case 'boolean':
      return (
        <Choice<string>
          {...common}
          isDisabled={isReadOnly}
          options={BOOLEANS}
          value={String(value ?? '')}
          onChange={(text) => onChange(text ? text === 'true' : undefined)}
        />
      );
    case 'json':
      return (
        <JsonField
          {...common}
          parse={anyJson}
          value={value ?? null}
          onChange={(json) => onChange(json ?? undefined)}
        />
      );
  }
}
