import { isJsonObject, type Json, type JsonObject, own } from '../json.js';
import type { Report } from '../report.js';
import { suggest } from '../suggest.js';
import type { Dynamic, FieldMapping, MappingDefinition } from './definition.js';
import { FIELD_TYPES, holdsFields } from './field-types.js';

/** Any mapped field may also be null, or a list of its type. */
export function checkContent(mapping: MappingDefinition, content: JsonObject, report: Report): void {
  checkFields(mapping, content, 'false', report);
}

function checkFields(parent: FieldMapping, content: JsonObject, inherited: Dynamic, report: Report): void {
  const { properties = {}, dynamic = inherited } = parent;
  for (const [name, value] of Object.entries(content)) {
    const field = own(properties, name);
    if (field) checkValue(field, value, dynamic, report.at(name));
    else if (dynamic === 'strict') {
      const message = `The mapping is strict and has no such field.${suggest(name, Object.keys(properties))}`;
      report.at(name).error(message, 'services.storage.strict_mapping_rejection');
    }
  }
}

function checkValue(field: FieldMapping, value: Json, dynamic: Dynamic, report: Report): void {
  const type = field.type ?? (field.properties || field.dynamic ? 'object' : undefined);
  if (type === undefined || value === null) return;
  const { accepts, expected } = FIELD_TYPES[type];
  if (accepts(value)) {
    if (holdsFields(type) && isJsonObject(value)) checkFields(field, value, dynamic, report);
  } else if (Array.isArray(value)) {
    for (const [i, item] of value.entries()) checkValue(field, item, dynamic, report.at(i));
  } else {
    report.error(`Expected ${expected}: the field is mapped as ${type}.`, 'api.assert.invalid_type');
  }
}
