import {
  type Document,
  type ErrorCode,
  isScalar,
  type ParsedNode,
  parseAllDocuments,
  type YAMLError,
} from 'yaml';
import { TOO_DEEP } from './faults.js';
import type { Source } from './location.js';

const QUOTE_IT = 'if this is text, put it in quotes';

// The library's own messages quote the text, which may be a password.
const CAUSES: Partial<Record<ErrorCode, string>> = {
  BAD_ALIAS: `the alias or anchor is malformed; ${QUOTE_IT}`,
  BAD_DIRECTIVE: 'the directive is not understood',
  BAD_DQ_ESCAPE: 'the text holds an unknown escape; write a backslash as \\\\, or use single quotes',
  BAD_INDENT: 'the indentation is wrong, or a bracket is not closed',
  BAD_SCALAR_START: `a value cannot start with this character; ${QUOTE_IT}`,
  BLOCK_AS_IMPLICIT_KEY: `the indentation is wrong, or a value holds ": "; ${QUOTE_IT}`,
  BLOCK_IN_FLOW: 'a comma or a closing bracket is missing',
  MISSING_CHAR: 'a quote, comma, colon, bracket or space is missing',
  MULTILINE_IMPLICIT_KEY: 'a key needs ": " after it, on the same line',
  RESOURCE_EXHAUSTION: 'the nesting is too deep',
  TAB_AS_INDENT: 'indent with spaces, not tabs',
  TAG_RESOLVE_FAILED: `the tag is unknown; ${QUOTE_IT}`,
  UNEXPECTED_TOKEN: `this is not expected here; ${QUOTE_IT}`,
};

/** The syntax tree of the text's one document; null when it is empty. */
export function parseYamlTree(source: Source): ParsedNode | null {
  const documents = parseDocuments(source);
  for (const { errors, warnings } of documents) {
    const fault = errors[0] ?? warnings[0];
    if (fault) throw source.errorAt(fault.pos[0], `Invalid YAML: ${causeOf(fault, source.text)}.`);
  }
  const [first, second] = documents
    .map(({ contents }) => contents)
    .filter((contents) => contents && !(isScalar(contents) && contents.source === ''));
  if (second)
    throw source.errorAt(second.range[0], 'A second YAML document starts here. Give each its own file.');
  return first ?? null;
}

/** Text that was pasted from a page fails in ways that cannot be seen, or that the code does not name. */
function causeOf({ code, pos: [offset] }: YAMLError, text: string): string {
  const [line = ''] = text.slice(text.lastIndexOf('\n', offset - 1) + 1).split('\n', 1);
  if (line.startsWith('```')) return 'this is a Markdown code fence; remove it';
  if (/(^[ -]*|:)\u00a0/.test(line)) return 'the line holds a no-break space; use an ordinary one';
  return CAUSES[code] ?? 'the syntax is wrong';
}

function parseDocuments(source: Source): Document.Parsed[] {
  try {
    // The library's search for repeated keys is quadratic; the reader finds them instead.
    return parseAllDocuments(source.text, {
      uniqueKeys: false,
      prettyErrors: false,
      resolveKnownTags: false,
    });
  } catch (error) {
    throw error instanceof RangeError ? source.errorAt(0, TOO_DEEP) : error;
  }
}
