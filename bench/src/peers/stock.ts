// Stock Yoga and Pothos with no security at all: a constant list, and a stream of constants.
import { setMaxListeners } from 'node:events';
import SchemaBuilder from '@pothos/core';
import { createPubSub, createYoga } from 'graphql-yoga';
import { type RightRow, rightRows } from '../data/rights.js';
import { listen } from './listen.js';

type Update = { revision: number; rights: RightRow[] };

const RIGHTS = rightRows(500);
const eventTarget = new EventTarget();
setMaxListeners(0, eventTarget);
const updates = createPubSub<{ rights: [Update] }>({ eventTarget });
const builder = new SchemaBuilder<{ DefaultFieldNullability: false }>({ defaultFieldNullability: false });

const RightValue = builder.enumType('RightValue', { values: ['ALLOWED', 'CONDITIONAL'] as const });

const Right = builder.objectRef<RightRow>('Right').implement({
  fields: (t) => ({
    controller: t.exposeString('controller'),
    action: t.exposeString('action'),
    index: t.exposeString('index', { nullable: true }),
    collection: t.exposeString('collection', { nullable: true }),
    except: t.exposeStringList('except'),
    value: t.expose('value', { type: RightValue }),
  }),
});

const RightsUpdate = builder.objectRef<Update>('RightsUpdate').implement({
  fields: (t) => ({ revision: t.exposeID('revision'), rights: t.expose('rights', { type: [Right] }) }),
});

builder.queryType({ fields: (t) => ({ myRights: t.field({ type: [Right], resolve: () => RIGHTS }) }) });

builder.mutationType({
  fields: (t) => ({
    publish: t.boolean({
      args: { rows: t.arg.int({ required: true }), version: t.arg.int({ required: true }) },
      resolve: (_root, { rows, version }) => {
        updates.publish('rights', { revision: version, rights: rightRows(rows, version) });
        return true;
      },
    }),
  }),
});

builder.subscriptionType({
  fields: (t) => ({
    myRightsChanged: t.field({
      type: RightsUpdate,
      subscribe: () => updates.subscribe('rights'),
      resolve: (update) => update,
    }),
  }),
});

listen(createYoga({ schema: builder.toSchema(), logging: false, graphiql: false, cors: false }));
