import { printSchemaWithDirectives } from '@graphql-tools/utils';
import { type GraphQLSchema, specifiedDirectives } from 'graphql';
import { Plugins } from '../services/plugins/registry.js';
import { actionDirective } from './action.js';
import { builder } from './builder.js';
import { applyGuard } from './guard.js';
import { addControllers } from './plugins/controllers.js';
import { acceptViews } from './plugins/views.js';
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

// A schema holds nothing of a server, so all those without plugins can share one.
let plainSchema: GraphQLSchema | undefined;

export function buildSchema(plugins = new Plugins()): GraphQLSchema {
  if (plugins.all.length > 0) return assemble(plugins);
  plainSchema ??= assemble(plugins);
  return plainSchema;
}

function assemble(plugins: Plugins): GraphQLSchema {
  const own = builder.toSchema({ directives: [...specifiedDirectives, actionDirective] });
  const guarded = applyGuard(addControllers(own, plugins), plugins.pipes);
  return plugins.pipes.some(({ part }) => part.after) ? acceptViews(guarded) : guarded;
}

/** The content of `schema.graphql`. */
export function printSchema(): string {
  return `${printSchemaWithDirectives(buildSchema())}\n`;
}
