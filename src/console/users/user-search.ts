import type { UseQueryResult } from '@tanstack/react-query';
import { useCan } from 'grantor/react';
import { useRead } from '../api/hooks.js';
import { idStartsWith } from '../api/names.js';
import { fragment, gql } from '../api/operation.js';
import type { UserRowFragment as UserRow } from '../generated/operations.js';
import type { Connection, Paging } from '../ui/paging.js';

const ROW = fragment(
  `fragment UserRow on User { id profileIds content disabled credentials { strategy identifier } }`,
);
const USERS = gql(
  `query Users($filter: JSON, $profileIds: [ID!], $first: Int, $after: String) {
  searchUsers(filter: $filter, profileIds: $profileIds, first: $first, after: $after) {
    nodes { ...UserRow }
    pageInfo { hasNextPage endCursor }
  }
}`,
  ROW,
);
const COUNT = gql(`query UserCount($filter: JSON, $profileIds: [ID!]) {
  searchUsers(filter: $filter, profileIds: $profileIds, first: 1) { totalCount }
}`);
const BY_USERNAME = gql(
  `query UserByUsername($username: String!) { userByUsername(username: $username) { ...UserRow } }`,
  ROW,
);

/** The ways to search: by id, by username, or by the words of a field of the content. */
export const BY_ID = '';
export const BY_LOGIN = 'username';
export const byField = (name: string): string => `content.${name}`;

export interface UserSearch {
  by: string;
  text: string;
  profileId: string;
}

export function useUserSearch(
  { by, text, profileId }: UserSearch,
  { page }: Paging,
): { query: UseQueryResult<unknown>; users: Connection<UserRow> } {
  const isByLogin = useCan('security', 'searchUsersByCredentials') && by === BY_LOGIN && text !== '';
  const field = text && /^content\.(.+)/s.exec(by)?.[1];
  const where = {
    filter: field ? { [field]: { $match: text } } : idStartsWith(text),
    profileIds: profileId ? [profileId] : null,
  };
  const listed = useRead(USERS, { ...where, ...page }, { enabled: !isByLogin, keep: true, partial: true });
  // Apart, so that no page waits for it. Content has no index, so counting its matches would read every user.
  const counted = useRead(COUNT, where, { enabled: !isByLogin && !field });
  const found = useRead(BY_USERNAME, { username: text }, { enabled: isByLogin, keep: true, partial: true });

  const pageInfo = { hasNextPage: false, endCursor: null };
  if (isByLogin) {
    const user = found.data?.userByUsername;
    const nodes = user && (!profileId || user.profileIds.includes(profileId)) ? [user] : [];
    return { query: found, users: { nodes, pageInfo } };
  }
  const totalCount = counted.data?.searchUsers.totalCount;
  return { query: listed, users: { nodes: [], pageInfo, ...listed.data?.searchUsers, totalCount } };
}
