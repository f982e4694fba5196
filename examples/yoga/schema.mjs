import { actionTypeDefs } from 'grantor/yoga';
import { createSchema } from 'graphql-yoga';

const orders = [
  { id: '1', shop: 'paris', total: 120, margin: 35, refunded: 0 },
  { id: '2', shop: 'rome', total: 80, margin: 20, refunded: 0 },
];

const typeDefs = /* GraphQL */ `
  type Order {
    id: ID!
    total: Int!
    refunded: Int!
    margin: Int @action(controller: "order", action: "seeMargin")
  }

  input Refund {
    shop: String!
    order: ID!
    amount: Int!
  }

  type Query {
    shops: [String!]!
    orders(shop: String!): [Order!] @action(controller: "order", action: "list", indexArg: "shop")
  }

  type Mutation {
    refund(input: Refund!): Order
      @action(controller: "order", action: "refund", indexArg: "input.shop", idArg: "input.order", bodyArg: "input")
  }
`;

const ordersOf = (shop) => orders.filter((order) => order.shop === shop);

export const schema = createSchema({
  typeDefs: [actionTypeDefs, typeDefs],
  resolvers: {
    Query: {
      shops: () => ['paris', 'rome'],
      orders: (_root, { shop }) => ordersOf(shop),
    },
    Mutation: {
      refund(_root, { input }) {
        // The right was checked for input.shop, so the order is looked for there only.
        const order = ordersOf(input.shop).find(({ id }) => id === input.order);
        if (order && input.amount > 0) order.refunded = Math.min(order.total, order.refunded + input.amount);
        return order;
      },
    },
  },
});
