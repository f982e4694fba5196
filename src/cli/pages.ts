import { GrantorError } from '../engine/errors.js';
import type { Remote } from './remote.js';

const LARGE_PAGE = 1000;

/** Runs a query that takes `$first` with a large page or, on a server that allows less, with its default one. */
export async function requestPage<Data>(remote: Remote, query: string, variables: object): Promise<Data> {
  try {
    return await remote.request<Data>(query, { ...variables, first: LARGE_PAGE });
  } catch (error) {
    const limit = error instanceof GrantorError && error.details.limit;
    if (limit !== 'limits.pageSize' && limit !== 'limits.queryCost') throw error;
    return remote.request<Data>(query, variables);
  }
}
