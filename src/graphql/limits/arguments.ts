import {
  type GraphQLFieldConfig,
  type GraphQLInputType,
  getNullableType,
  isInputObjectType,
  isListType,
  isScalarType,
} from 'graphql';
import { badInput, limitExceeded } from '../../engine/errors.js';
import { formatPath } from '../../engine/report.js';
import type { Settings } from '../../settings/table.js';
import { guardExtensions } from '../action.js';

type Limits = Settings['limits'];
/** `path` is pushed and popped on the way, and read only for an error. */
type Check = (value: unknown, limits: Limits, path: (string | number)[]) => void;

/**
 * Compiles the checks that every argument of a field gets: list sizes, JSON nesting, and text that
 * the two databases would treat differently.
 */
export function argumentCheck(
  field: GraphQLFieldConfig<unknown, never>,
): (args: unknown, limits: Limits) => void {
  const json: Check = guardExtensions(field).checksOwnJson ? () => {} : checkJson;
  const compiled = new Map<GraphQLInputType, Check>();

  const ofFields = (fields: Readonly<Record<string, { type: GraphQLInputType }>>): Check => {
    const checks = Object.entries(fields).map(([name, { type }]) => ({ name, check: ofType(type) }));
    return (value, limits, path) => {
      for (const { name, check } of checks) {
        const item = (value as Record<string, unknown>)[name];
        if (item == null) continue;
        path.push(name);
        check(item, limits, path);
        path.pop();
      }
    };
  };

  const ofType = (wrapped: GraphQLInputType): Check => {
    const type = getNullableType(wrapped);
    if (isListType(type)) return ofList(ofType(type.ofType));
    if (!isInputObjectType(type)) return isScalarType(type) && type.name === 'JSON' ? json : checkText;
    const known = compiled.get(type);
    if (known) return known;
    // An input type may hold itself.
    compiled.set(type, (value, limits, path) => check(value, limits, path));
    const check: Check = ofFields(type.getFields());
    return check;
  };

  const check = ofFields(field.args ?? {});
  return (args, limits) => check(args, limits, []);
}

export function tooManyItems(path: readonly (string | number)[], length: number, batchSize: number): Error {
  return limitExceeded('limits.batchSize', batchSize, `${formatPath(path)}, a list of ${length},`);
}

function ofList(checkItem: Check): Check {
  return (value, limits, path) => {
    const items = value as unknown[];
    if (items.length > limits.batchSize) throw tooManyItems(path, items.length, limits.batchSize);
    for (let i = 0; i < items.length; i++) {
      if (items[i] == null) continue;
      path.push(i);
      checkItem(items[i], limits, path);
      path.pop();
    }
  };
}

const checkText: Check = (value, _limits, path) => {
  if (typeof value === 'string' && (value.includes('\0') || !value.isWellFormed())) {
    throw badInput(`${formatPath(path)}: Text cannot hold NUL or a lone surrogate.`);
  }
};

function checkJson(value: unknown, limits: Limits, path: (string | number)[], depth = 1): void {
  if (typeof value !== 'object' || value === null) {
    checkText(value, limits, path);
    return;
  }
  if (depth > limits.jsonDepth) {
    throw limitExceeded(
      'limits.jsonDepth',
      limits.jsonDepth,
      `The nesting of ${formatPath(path.slice(0, 1 - depth))}`,
    );
  }
  for (const [key, item] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
    checkText(key, limits, path);
    path.push(key);
    checkJson(item, limits, path, depth + 1);
    path.pop();
  }
}
