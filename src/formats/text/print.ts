import { Document, visit } from 'yaml';
import type { Json } from '../../engine/json.js';

export type TextFormat = 'json' | 'yaml';

/** The library would write more text bare than our reader, or a YAML 1.1 reader, takes as it is. */
const SAFE_BARE = /^(?!(y|n|yes|no|on|off)$)[\p{L}_$]([\p{L}\p{N}_$/.:@#* -]*[\p{L}\p{N}_*])?$/iu;

/** Text that `parseDocument` reads back to the same value. */
export function printDocument(value: Json, format: TextFormat): string {
  if (format === 'json') return `${JSON.stringify(value, null, 2)}\n`;
  const document = new Document(value, { aliasDuplicateObjects: false });
  visit(document, {
    Scalar(_key, scalar) {
      const { value: text } = scalar;
      if (typeof text !== 'string') return;
      if (!SAFE_BARE.test(text)) scalar.type = 'QUOTE_DOUBLE';
    },
  });
  return document.toString({ lineWidth: 0, doubleQuotedAsJSON: true, directives: true });
}
