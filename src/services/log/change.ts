import type { Json } from '../../engine/json.js';
import type { Change as ChangeRow } from '../../store/generated/sqlite/client.js';

/** Kinds that every node keeps in memory. Their `after` is the whole definition. */
export const DEFINITION_KINDS = [
  'role',
  'profile',
  'rule',
  'mapping',
  'controller',
  'permission',
  'collection',
] as const;

/** Kinds whose subject is a user; `before` and `after` say which session, key or strategy. */
export const ACCOUNT_KINDS = ['user', 'credential', 'session', 'apiKey'] as const;

export const CHANGE_KINDS = [...DEFINITION_KINDS, ...ACCOUNT_KINDS, 'grant', 'group', 'signingKey'] as const;

export type DefinitionKind = (typeof DEFINITION_KINDS)[number];
export type ChangeKind = (typeof CHANGE_KINDS)[number];

/** `before` is null for a creation and `after` for a deletion. Neither ever holds a secret. */
export interface Edit {
  kind: ChangeKind;
  subjectId: string;
  before: Json;
  after: Json;
}

export interface Change extends Edit {
  revision: number;
  at: Date;
  /** Null when the server acted by itself. */
  actorId: string | null;
  /** Such as `security:createUser`. */
  action: string;
}

export function changeFromRow(row: ChangeRow): Change {
  return {
    ...row,
    revision: Number(row.revision),
    kind: row.kind as ChangeKind,
    before: JSON.parse(row.before ?? 'null'),
    after: JSON.parse(row.after ?? 'null'),
  };
}

export function changeToRow(change: Change): ChangeRow {
  const asText = (value: Json): string | null => (value === null ? null : JSON.stringify(value));
  return {
    ...change,
    revision: BigInt(change.revision),
    before: asText(change.before),
    after: asText(change.after),
  };
}
