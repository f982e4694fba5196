import type { Json, JsonObject } from '../json.js';

/** The role of anonymous callers, and of nobody else. */
export const UNAUTHENTICATED = '$unauthenticated';

export const FILTER_NAMES = ['readFilter', 'writeFilter', 'mergeRequest', 'projectResponse'] as const;
export const FLAG_NAMES = [
  'allowManagementRequests',
  'allowBulkPatch',
  'allowBulkDelete',
  'allowWriteMode',
] as const;

export type Flag = (typeof FLAG_NAMES)[number];

/** Null stands for no filter: every row, every field. */
export type RuleFilters = Record<(typeof FILTER_NAMES)[number], JsonObject | null>;

/** A request rule as it is stored. Its filters are as written, with their variables and escapes. */
export type RuleDefinition = RuleFilters &
  Record<Flag, boolean> & {
    roles: string[];
    predicate: string;
    /** The highest wins; null is the lowest. */
    priority: number | null;
    description: string;
    /** The ACL file that owns the rule. */
    source: string | null;
    /** The rule's rank in its source, from 0: at equal priority the greater wins. Null without a source. */
    position: number | null;
  };

/** What a request is, where its method and path cannot tell. Stating it can only narrow the rules that match. */
export type RequestKind = 'management' | 'bulk';

export interface HttpRequest {
  method: string;
  /** As sent: percent-encoded, with its query. */
  path: string;
  /** Names in any case. A list stands for a repeated header. */
  headers?: Readonly<Record<string, Json | undefined>> | null;
  /** Parsed JSON. Null or undefined when the request has none. */
  body?: Json;
  /** The request may have a body that we cannot see, as behind a proxy. */
  bodyUnknown?: boolean;
  /** The client's IP address. */
  address?: string | null;
  /** `http` or `https`. */
  scheme?: string | null;
  /** Such as `HTTP/1.1`. */
  protocol?: string | null;
  kind?: RequestKind | null;
}

export interface RuleSubject {
  /** Null for an anonymous caller. */
  userId: string | null;
  /** Profile ids, and the ids of the roles held without restriction. */
  roles: readonly string[];
  content: JsonObject;
}

export type RuleDecision =
  | {
      allowed: true;
      /** Null for the root role. */
      ruleId: string | null;
      /** Resolved: variables replaced, plain `$` operators. Read-only, since decisions may share them. */
      filters: RuleFilters;
    }
  | {
      allowed: false;
      reason: 'no-rule' | 'ambiguous-path' | 'needs-body' | 'invalid-rule';
      /** The rule that hangs on the body, or that does not compile. */
      ruleId: string | null;
      message: string;
    };

/** What became of one rule that names a role of the caller. */
export interface RuleStep {
  ruleId: string;
  outcome: 'won' | 'outranked' | 'no-match' | 'lacks-flag' | 'needs-body' | 'invalid-rule';
  message: string;
}

export interface RuleExplanation {
  decision: RuleDecision;
  /** In order of rank. */
  steps: RuleStep[];
}
