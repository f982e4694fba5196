import { printSchemaWithDirectives } from '@graphql-tools/utils';
import { type GraphQLSchema, specifiedDirectives } from 'graphql';
import { actionDirective } from './action.js';
import { builder } from './builder.js';
import { applyGuard } from './guard.js';
import './modules/base.js';
import './modules/catalogue.js';
import './modules/checks.js';
import './modules/first-run.js';
import './modules/mappings.js';
import './modules/profiles.js';
import './modules/rights.js';
import './modules/roles.js';
import './modules/securities.js';
import './modules/accounts/index.js';
import './modules/documents/index.js';
import './modules/export.js';
import './modules/live/index.js';
import './modules/objects/index.js';
import './modules/rules/index.js';
import './modules/user-mutations.js';
import './modules/users.js';

export function buildSchema(): GraphQLSchema {
  return applyGuard(builder.toSchema({ directives: [...specifiedDirectives, actionDirective] }));
}

/** The content of `schema.graphql`. */
export function printSchema(): string {
  return `${printSchemaWithDirectives(buildSchema())}\n`;
}
