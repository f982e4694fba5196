import { buffer } from 'node:stream/consumers';
import { isJsonObject } from '../../engine/json.js';
import { decodeText } from '../text/decode.js';
import { type DataDocument, parseDocument } from '../text/document.js';
import { mergeDocuments, type PolicyFiles, UNNAMED } from '../text/merge.js';
import { listDataFiles, readBytes, unreadable } from './access.js';

/** One JSON or YAML file, whatever its name. */
export async function readDataFile(path: string): Promise<DataDocument> {
  return parseDocument(decodeText(await readBytes(path), path), path);
}

/** Files, folders and `-` (standard input) as one value. Policy tests that lie in a folder are left out. */
export async function readPolicyFiles(
  paths: string[],
  stdin?: AsyncIterable<Uint8Array | string>,
): Promise<PolicyFiles> {
  const documents: DataDocument[] = [];
  for (const file of await listDataFiles(paths.filter((path) => path !== '-'))) {
    const document = await readDataFile(file);
    if (paths.includes(file) || !isTestFile(document)) documents.push(document);
  }
  if (paths.includes('-')) {
    documents.push(parseDocument(decodeText(await buffer(stdin ?? process.stdin), UNNAMED), UNNAMED));
  }
  if (documents.length === 0) throw unreadable(paths.join(', '), 'there is no securities file');
  return mergeDocuments(documents);
}

export function isTestFile({ value }: DataDocument): boolean {
  return isJsonObject(value) && Array.isArray(value.tests);
}
