import {
  type DocumentNode,
  type GraphQLSchema,
  getOperationAST,
  type OperationDefinitionNode,
} from 'graphql';
import { LRUCache } from 'lru-cache';
import type { MaybePromise } from '../engine/maybe-promise.js';
import type { Caller } from '../services/callers.js';
import type { Core } from '../services/core.js';
import { countUsage } from '../services/rate-limit/limit.js';
import { parseWithinLimits, tooCostly } from './limits/document.js';
import { type Measure, measureOperation, type Variables } from './limits/measure.js';

/** A parsed document takes some hundred times the memory of its text. */
const CACHED_CHARACTERS = 500_000;
const LARGEST_CACHED = 50_000;

/** One server's documents: parsed and measured once, whichever transport brings them. */
export class Operations {
  readonly #documents = new LRUCache<string, DocumentNode>({
    maxSize: CACHED_CHARACTERS,
    maxEntrySize: LARGEST_CACHED,
    sizeCalculation: (_document, source) => source.length + 100,
  });
  readonly #measures = new WeakMap<OperationDefinitionNode, Measure>();

  constructor(
    readonly core: Core,
    readonly schema: GraphQLSchema,
  ) {}

  parse(source: string): DocumentNode {
    let document = this.#documents.get(source);
    if (!document) {
      document = parseWithinLimits(source, this.core.settings.limits);
      this.#documents.set(source, document);
    }
    return document;
  }

  /** Lets a valid operation run, or refuses it for its cost or its caller's rate limit. */
  admit(
    caller: Caller,
    document: DocumentNode,
    operationName: string | null | undefined,
    variables: Variables | null | undefined,
  ): MaybePromise<void> {
    const operation = getOperationAST(document, operationName);
    // Execution reports that there is no such operation.
    if (!operation) return;
    const { limits } = this.core.settings;
    const measure =
      this.#measures.get(operation) ?? measureOperation(this.schema, document, operation, limits);
    this.#measures.set(operation, measure);
    if (measure.cost(variables ?? {}) > limits.queryCost) throw tooCostly(limits);
    return countUsage(this.core, caller, measure.usage);
  }
}
