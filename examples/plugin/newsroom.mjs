import { GrantorError } from 'grantor';

const ARTICLES = '/news/articles';
const CATEGORIES = '/news/categories';

/** @type {import('grantor').Pipe} */
const signArticles = {
  actions: ['document:create'],
  before({ args, user }) {
    if (args.index !== 'news' || args.collection !== 'articles') return;
    if (!args.content?.title)
      throw new GrantorError('BAD_USER_INPUT', 'newsroom.untitled', 'An article needs a title.');
    return { ...args, content: { ...args.content, byline: user.id } };
  },
};

/** @type {import('grantor').Pipe} */
const greet = {
  actions: ['auth:getCurrentUser'],
  after: (user) => ({ ...user, content: { ...user.content, greeting: `Hello, ${user.id}.` } }),
};

/** @type {import('grantor').PluginController} */
const desk = {
  description: 'What editors do.',
  actions: {
    publish: {
      description: 'Marks an article as published.',
      kind: 'mutation',
      field: 'publish(index: String!, id: ID!): Boolean!',
      async resolve({ args, graphql }) {
        await graphql(
          `mutation($index: String!, $id: ID!) {
            updateDocument(index: $index, collection: "articles", id: $id, content: { published: true }) { id }
          }`,
          args,
        );
        return true;
      },
    },
  },
};

/** @type {import('grantor').PluginStrategy} */
const pressCard = {
  name: 'press-card',
  label: 'Press card',
  fields: ['number', 'code'],
  prepare({ number, code }) {
    if (typeof number === 'string' && typeof code === 'string') return { identifier: number, secret: code };
    throw new GrantorError(
      'BAD_USER_INPUT',
      'newsroom.card',
      'A press card has a number and a code, as text.',
    );
  },
  // Grantor checks the secret against the hash that it stored.
  verify: ({ number, code }) => ({ identifier: number, secret: code }),
};

/** @type {import('grantor').RelatedPermissions} */
const writersKeepCategories = {
  objects: [CATEGORIES],
  sufficient: ({ permission }) => (permission === 'write' ? [{ object: ARTICLES, permission }] : []),
};

/**
 * @param {{ embargoed?: string[] }} options The ids of articles that nobody may publish yet.
 * @returns {import('grantor').Plugin}
 */
export default function newsroom({ embargoed = [] }) {
  return {
    name: 'newsroom',
    pipes: [signArticles, greet],
    controllers: { desk },
    strategies: [pressCard],
    relatedPermissions: [writersKeepCategories],
    authorizers: [
      {
        actions: ['newsroom/desk:publish'],
        decide: ({ id }) => (embargoed.includes(id) ? 'veto' : 'abstain'),
      },
      { actions: ['weather:read'], decide: () => 'allow' },
    ],
  };
}
