import { mergeDeep } from '../json.js';
import type { Report } from '../report.js';
import type { FieldMapping, MappingDefinition, Properties } from './definition.js';
import { checkHoldsFields } from './parse.js';

/**
 * Fields are added and changed, never removed; what the update leaves out stays, `protected` included.
 * Whether stored content fits a changed type is for the caller to check.
 */
export function mergeMapping(
  current: MappingDefinition,
  update: MappingDefinition,
  report: Report,
): MappingDefinition | undefined {
  const faults = report.errors.length;
  const merged = {
    dynamic: update.dynamic ?? current.dynamic ?? 'false',
    _meta: mergeDeep(current._meta ?? {}, update._meta ?? {}),
    properties: mergeProperties(current.properties, update.properties, report.at('properties')),
  };
  return report.errors.length > faults ? undefined : merged;
}

function mergeProperties(current: Properties, update: Properties, report: Report): Properties {
  const merged = new Map(Object.entries(current));
  for (const [name, field] of Object.entries(update)) {
    merged.set(name, mergeField(merged.get(name) ?? {}, field, report.at(name)));
  }
  return Object.fromEntries(merged);
}

function mergeField(current: FieldMapping, update: FieldMapping, report: Report): FieldMapping {
  const merged = { ...current, ...update };
  if (current.properties && update.properties) {
    merged.properties = mergeProperties(current.properties, update.properties, report.at('properties'));
  }
  checkHoldsFields(merged, report);
  return merged;
}
