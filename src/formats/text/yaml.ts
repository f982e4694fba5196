import { isAlias, isMap, isScalar, isSeq, type ParsedNode, type YAMLMap, type YAMLSeq } from 'yaml';
import { isJsonObject, type Json } from '../../engine/json.js';
import type { Path } from '../../engine/report.js';
import { keyGivenTwice, MOST_NESTING, TOO_DEEP } from './faults.js';
import type { Place, Source } from './location.js';
import { keyFault, valueFault } from './yaml-scalars.js';
import { parseYamlTree } from './yaml-syntax.js';

/** `size` is about the length of the value as JSON, with every alias written out. */
interface Read {
  value: Json;
  offset: number;
  parts?: Map<string | number, Read>;
  size: number;
  depth: number;
}

const MOST_GROWTH = 20;
const SIZE_ALWAYS_ALLOWED = 2_000_000;

/** The value, and where its parts stand. What an alias brings stands at its anchor. */
export function parseYamlText(source: Source): Place & { value: Json } {
  return new YamlReader(source).read(parseYamlTree(source), [], false);
}

class YamlReader {
  private readonly anchors = new Map<string, Read>();
  private spare: number;

  constructor(private readonly source: Source) {
    this.spare = Math.max(SIZE_ALWAYS_ALLOWED, source.text.length * MOST_GROWTH);
  }

  read(node: ParsedNode | null, path: Path, inFlow: boolean): Read {
    if (!node) return { value: null, offset: 0, size: 1, depth: 0 };
    const offset = node.range?.[0] ?? 0;
    if (path.length > MOST_NESTING) throw this.source.errorAt(offset, TOO_DEEP);
    if (isAlias(node)) return this.follow(node.source, offset, path);
    // An alias inside its own anchor must not find an older one of that name.
    if (node.anchor) this.anchors.delete(node.anchor);
    const read = this.readContent(node, offset, path, inFlow);
    if (node.anchor) this.anchors.set(node.anchor, read);
    return read;
  }

  private follow(anchor: string, offset: number, path: Path): Read {
    const read = this.anchors.get(anchor);
    if (!read) {
      throw this.source.errorAt(
        offset,
        'This alias names no anchor that ends before it. If it is text, put it in quotes.',
      );
    }
    if (path.length + read.depth > MOST_NESTING) throw this.source.errorAt(offset, TOO_DEEP);
    this.spare -= read.size;
    if (this.spare < 0) throw this.source.errorAt(offset, 'The aliases expand to too much data.');
    return { ...read, offset };
  }

  private readContent(node: ParsedNode, offset: number, path: Path, inFlow: boolean): Read {
    if (isMap(node)) return this.readMap(node, offset, path);
    if (isSeq(node)) return this.readList(node, offset, path);
    if (!isScalar(node)) throw this.source.errorAt(offset, 'This value has no JSON form.');
    const fault = valueFault(node, path, inFlow);
    if (fault) throw this.source.errorAt(offset, fault);
    return { value: node.value as Json, offset, size: node.source.length + 1, depth: 0 };
  }

  private readList(node: YAMLSeq.Parsed, offset: number, path: Path): Read {
    const items = node.items.map((item, i) =>
      this.read(item as ParsedNode, [...path, i], node.flow === true),
    );
    const value = items.map((item) => item.value);
    return { value, offset, ...measure(new Map(items.entries())) };
  }

  private readMap(node: YAMLMap.Parsed, offset: number, path: Path): Read {
    const inFlow = node.flow === true;
    const entries = new Map<string, Read>();
    let merged: Read | undefined;
    for (const { key, value } of node.items) {
      const keyOffset = key?.range[0] ?? offset;
      if (isScalar(key) && key.type === 'PLAIN' && key.source === '<<') {
        if (merged) throw this.source.errorAt(keyOffset, 'The key "<<" is given twice. Write <<: [*a, *b].');
        merged = this.read(value, [...path, '<<'], inFlow);
        continue;
      }
      const name = this.readKey(key, keyOffset, inFlow);
      if (!value)
        throw this.source.errorAt(keyOffset, 'This key has no value. Is a space missing after a colon?');
      if (entries.has(name)) throw this.source.errorAt(keyOffset, keyGivenTwice(name));
      entries.set(name, { ...this.read(value, [...path, name], inFlow), offset: keyOffset });
    }
    if (merged) this.merge(merged, entries);
    const value = Object.fromEntries([...entries].map(([name, entry]) => [name, entry.value]));
    return { value, offset, ...measure(entries) };
  }

  private readKey(key: ParsedNode | null, offset: number, inFlow: boolean): string {
    const fault = isScalar(key) ? keyFault(key, inFlow) : undefined;
    if (fault) throw this.source.errorAt(offset, fault);
    const { value } = this.read(key, [], inFlow);
    if (typeof value === 'string' || isScalar(key)) return String(value);
    throw this.source.errorAt(offset, 'A key must be text.');
  }

  /** A map's own keys win, then those of the earlier anchor. */
  private merge(merged: Read, entries: Map<string, Read>): void {
    for (const map of Array.isArray(merged.value) ? (merged.parts?.values() ?? []) : [merged]) {
      if (!isJsonObject(map.value))
        throw this.source.errorAt(map.offset, '"<<" takes a map, or a list of maps.');
      for (const [name, entry] of map.parts ?? []) {
        if (!entries.has(String(name))) entries.set(String(name), entry);
      }
    }
  }
}

function measure(parts: Map<string | number, Read>): Pick<Read, 'parts' | 'size' | 'depth'> {
  let size = 1;
  let depth = 0;
  for (const [key, part] of parts) {
    size += String(key).length + part.size;
    depth = Math.max(depth, part.depth);
  }
  return { parts, size, depth: depth + 1 };
}
