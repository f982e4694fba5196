import { parseSegment, pathOf } from '../../engine/objects/paths.js';
import { type Path, parseOrThrow, Report } from '../../engine/report.js';

export interface CollectionName {
  index: string;
  collection: string;
}

export interface DocumentName extends CollectionName {
  id: string;
}

export function checkSegment(name: string, ...place: Path): string {
  return parseOrThrow((report) => parseSegment(name, report), new Report(place));
}

/** Throws unless both names are single segments. */
export function collectionIdOf({ index, collection }: CollectionName): string {
  return `${checkSegment(index, 'index')}/${checkSegment(collection, 'collection')}`;
}

export function collectionNameOf(collectionId: string): CollectionName {
  const [index = '', collection = ''] = collectionId.split('/');
  return { index, collection };
}

export function documentPath({ index, collection }: CollectionName, id: string): string {
  return pathOf(index, collection, id);
}
