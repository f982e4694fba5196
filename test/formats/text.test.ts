import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeText } from '../../src/formats/text/decode.js';
import { parseDocument } from '../../src/formats/text/document.js';
import { printDocument } from '../../src/formats/text/print.js';
import { LIBRARY } from './examples.js';

const parse = (text: string) => parseDocument(text, 'f');
const parseBytes = (bytes: Uint8Array) => parse(decodeText(bytes, 'f'));
const login = (password: string) => `credentials:\n  local:\n    password: ${password}`;

describe.each(['json', 'yaml'] as const)('%s', (format) => {
  const text = printDocument(LIBRARY, format);

  it.each([
    ['a byte-order mark', Buffer.from(`\uFEFF${text}`)],
    ['CRLF', Buffer.from(text.replaceAll('\n', '\r\n'))],
    ['CR', Buffer.from(text.replaceAll('\n', '\r'))],
    ['UTF-16LE', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
    ['UTF-16 without a mark', Buffer.from(text, 'utf16le')],
  ])('reads the same with %s', (_name, bytes) => {
    expect(parseBytes(bytes).value).toEqual(LIBRARY);
  });

  it('names the line at which a code page shows', () => {
    const line = text.split('\n').findIndex((content) => content.includes('ë')) + 1;
    expect(() => parseBytes(Buffer.from(text, 'latin1'))).toThrow(
      new RegExp(`^f:${line}:\\d+: Unknown encoding`),
    );
  });

  it('reads back whatever it prints', () => {
    const tricky = fc.constantFrom(
      '<<',
      '007',
      'null',
      'no',
      '“a”',
      'a: b',
      'a #b',
      '\u00a0a',
      '__proto__',
      '',
    );
    const word = fc.oneof(tricky, fc.string(), fc.string({ unit: 'binary' }));
    const values = fc.dictionary(word, fc.oneof(word, fc.jsonValue({ maxDepth: 3 })));
    const property = fc.property(values, (value) => {
      const json = JSON.stringify(value);
      expect(JSON.stringify(parse(printDocument(JSON.parse(json), format)).value)).toBe(json);
    });
    fc.assert(property, { seed: 7, numRuns: 300 });
  });
});

describe('parseDocument', () => {
  it('takes comments and trailing commas in JSON', () => {
    expect(parse('// a\n{"a": [1, /* b */ "//",], }').value).toEqual({ a: [1, '//'] });
  });

  it('takes anchors, merge keys and flow style in YAML', () => {
    const text = 'a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {x: 3, <<: [*a, *b]}\n42: *b\n---\n';
    expect(parse(text).value).toMatchObject({ c: { x: 3, y: 1, z: 2 }, 42: { y: 2, z: 2 } });
    expect(parse('{a: [b]}').value).toEqual({ a: ['b'] });
  });

  it.each([
    ['{"a": 1,\n "a": 2}', 'f:2:2: The key "a" is given twice'],
    ['1: a\n"1": b', 'f:2:1: The key "1" is given twice'],
    ['{"a": tru}', 'f:1:7: Invalid JSON'],
    ['{"a": 12345678901234567891}', 'f:1:7: This number cannot be kept exactly'],
    ['007: a', 'f:1:1: YAML does not read this key as it is written'],
    ['zip: 01234', 'f:1:6: YAML readers disagree'],
    ['a: “b”', 'f:1:4: These are typographic quotes'],
    ['{a: b // c\n}', 'f:1:5: A YAML comment starts with "#"'],
    ['a: 1\n---\nb: 2', 'f:3:1: A second YAML document'],
    ['a:\n\tb: 1', 'f:2:1: Invalid YAML: indent with spaces'],
    ['```yaml\na: 1\n```', 'f:1:1: Invalid YAML: this is a Markdown code fence'],
    ['a: 1\nb:\u00a02\nc: 3', 'f:2:1: Invalid YAML: the line holds a no-break space'],
    ['a: &a [*a]', 'f:1:8: This alias names no anchor'],
  ])('refuses %j', (text, message) => {
    expect(() => parse(text)).toThrow(message);
  });

  it.each(['4711', '!4711', '*4711', '&4711', '|4711', '@4711', '"4711', '{4711:x}'])(
    'refuses the password %s without quoting it',
    (password) => {
      expect(() => parse(login(password))).toThrow(/^f:3:\d+: (?!.*4711)/);
    },
  );

  it('bounds nesting and aliases', () => {
    expect(() => parse('['.repeat(50_000))).toThrow('nesting');
    expect(() => parse(`a: ${'['.repeat(5000)}${']'.repeat(5000)}`)).toThrow('nesting');
    const levels = Array.from({ length: 40 }, (_, i) => `a${i + 1}: &a${i + 1} [*a${i}, *a${i}]`);
    expect(() => parse(['a0: &a0 x', ...levels].join('\n'))).toThrow('expand to too much');
  });

  it('survives arbitrary bytes', () => {
    const property = fc.property(fc.uint8Array({ maxLength: 24 }), (bytes) => {
      try {
        parseBytes(bytes);
      } catch (error) {
        expect(error).toMatchObject({ code: 'BAD_USER_INPUT', details: { file: 'f' } });
      }
    });
    fc.assert(property, { seed: 7, numRuns: 500 });
  });

  it.each(['{"a": [\n  1,\n  {"b": 2}]}', 'a:\n - 1\n - b: 2'])('locates a path in %j', (text) => {
    expect(parse(text).locate(['a', 1, 'b', 'absent'])).toEqual({ file: 'f', line: 3, column: 4 });
  });
});
