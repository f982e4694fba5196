import { Search } from 'lucide-react';
import { type ReactNode, useId, useState } from 'react';
import {
  FieldError,
  Input,
  Label,
  SearchField,
  Text,
  TextField,
  type TextFieldProps,
} from 'react-aria-components';
import { useReportFault } from './faults.js';

export interface Labelled {
  label: string;
  hint?: ReactNode;
  /** Keep the label for screen readers only. */
  bare?: boolean;
}

export function FieldLabel({ label, bare }: Labelled): ReactNode {
  return <Label className={bare ? 'visually-hidden' : 'label'}>{label}</Label>;
}

export function FieldHint({ hint }: Pick<Labelled, 'hint'>): ReactNode {
  return hint ? (
    <Text slot="description" className="hint">
      {hint}
    </Text>
  ) : null;
}

type TextProps = Labelled & TextFieldProps & { placeholder?: string; mono?: boolean; fault?: string };

export function TextInput({ label, hint, bare, placeholder, mono, fault, ...props }: TextProps): ReactNode {
  return (
    <TextField
      autoComplete="off"
      spellCheck="false"
      isInvalid={fault ? true : undefined}
      {...props}
      className="field"
    >
      <FieldLabel label={label} bare={bare} />
      <Input className={mono ? 'input mono' : 'input'} placeholder={placeholder} autoCapitalize="none" />
      <FieldHint hint={hint} />
      <FieldError className="field-error">{fault}</FieldError>
    </TextField>
  );
}

interface Controlled<T> {
  value: T;
  onChange(value: T): void;
}

type NumberProps = Labelled &
  Controlled<number | null> & {
    isWhole?: boolean;
    least?: number;
    placeholder?: string;
    isReadOnly?: boolean;
  };

/** Null when empty. Text that is not a number stays on the screen, and keeps the form from being saved. */
export function NumberInput({ value, onChange, isWhole, least, ...props }: NumberProps): ReactNode {
  const [typed, setTyped] = useState<{ text: string; value: number | null; fault?: string }>();
  const current = typed?.value === (value ?? null) || (typed?.value === 0 && !value) ? typed : undefined;
  useReportFault(Boolean(current?.fault));
  const change = (text: string): void => {
    const number = text.trim() ? Number(text) : null;
    const fault = number === null ? undefined : numberFault(number, isWhole, least);
    setTyped({ text, value: fault ? value : number, fault });
    if (!fault) onChange(number);
  };
  return (
    <TextInput
      {...props}
      value={current?.text ?? String(value ?? '')}
      onChange={change}
      fault={current?.fault}
    />
  );
}

function numberFault(number: number, isWhole = false, least = -Infinity): string | undefined {
  if (!Number.isFinite(number)) return 'Expected a number.';
  if (isWhole && !Number.isSafeInteger(number)) return 'Expected a whole number.';
  return number < least ? `Expected ${least} or more.` : undefined;
}

export function SearchInput({
  label,
  placeholder = label,
  value,
  onChange,
}: Controlled<string> & { label: string; placeholder?: string }): ReactNode {
  return (
    // With `onSubmit`, Enter does not submit a form around the field.
    <SearchField aria-label={label} value={value} onChange={onChange} onSubmit={onChange} className="search">
      <Search />
      <Input className="input" placeholder={placeholder} />
    </SearchField>
  );
}

type ChoiceProps<T> = Labelled &
  Controlled<NoInfer<T>> & { options: readonly (readonly [value: T, label: string])[]; isDisabled?: boolean };

export function Choice<T extends string>(props: ChoiceProps<T>): ReactNode {
  const { label, bare, hint, options, value, onChange, isDisabled } = props;
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id} className={bare ? 'visually-hidden' : 'label'}>
        {label}
      </label>
      <select
        id={id}
        className="input"
        value={value}
        disabled={isDisabled}
        aria-describedby={hint ? `${id}-hint` : undefined}
        onChange={({ target }) => onChange(target.value as T)}
      >
        {options.map(([option, text]) => (
          <option key={option} value={option}>
            {text}
          </option>
        ))}
      </select>
      {hint && (
        <span id={`${id}-hint`} className="hint">
          {hint}
        </span>
      )}
    </div>
  );
}

type CheckProps = Labelled & Controlled<boolean> & { isDisabled?: boolean };

export function Check({ label, hint, value, onChange, isDisabled }: CheckProps): ReactNode {
  return (
    <label className="check">
      <input
        type="checkbox"
        checked={value}
        disabled={isDisabled}
        onChange={({ target }) => onChange(target.checked)}
      />
      <span>
        {label}
        {hint && <span className="hint">{hint}</span>}
      </span>
    </label>
  );
}
