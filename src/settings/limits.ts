import { integer } from './setting.js';

const MIB = 1024 * 1024;

export const limitSettings = {
  anonymousBodyBytes: integer(128 * 1024, "An anonymous caller's request body or WebSocket message."),
  bodyBytes: integer(
    4 * MIB,
    "A signed-in caller's request body or WebSocket message; and the content of a user or a document, after a merge.",
  ),
  importBytes: integer(64 * MIB, 'The request body of a caller who holds `admin:loadSecurities`.'),
  queryTokens: integer(50_000, 'Tokens in a GraphQL document.'),
  queryDepth: integer(20, 'Nesting of selections.'),
  queryAliases: integer(1000, 'Aliases in an operation.'),
  queryCost: integer(200_000, 'Fields that an operation may resolve, counting each page and batch as full.'),
  batchSize: integer(2000, 'Items in a list argument, such as the requests of one check.'),
  pageSize: integer(1000, 'Items on a page.'),
  jsonDepth: integer(32, 'Nesting of a JSON value.', { max: 500 }),
  filterDepth: integer(16, 'Nesting of a filter.', { max: 100 }),
  predicateDepth: integer(32, "Nesting of a rule's predicate.", { max: 200 }),
  nameLength: integer(256, 'Characters in an id or another name.', { max: 512 }),
  subscriptionsPerUser: integer(
    100,
    'Open subscriptions of one user on one node; for anonymous callers, of one address.',
  ),
  cachedUsers: integer(50_000, 'Users, and sessions, that a node keeps in memory.'),
};
