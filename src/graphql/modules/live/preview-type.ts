import type { RuleDefinition } from '../../../engine/rules/definition.js';
import type { Edit } from '../../../services/log/change.js';
import { pageOfList } from '../../../services/page-of-list.js';
import type { Preview } from '../../../services/preview/preview.js';
import { action } from '../../action.js';
import { builder } from '../../builder.js';
import { connectionOf, pageArgs } from '../../connection.js';
import { LoadReportType } from '../securities.js';
import { kindsArg } from './changes.js';
import { editFields } from './edit-fields.js';
import { CohortEffectConnection, ProfileEffectConnection, UserEffectConnection } from './effects.js';

const EditType = builder.objectRef<Edit>('Edit').implement({
  description: 'One record that a change would add to the change log.',
  fields: (t) => ({
    roles: t.stringList({
      description: 'For a rule, the profiles and roles that it names before or after; otherwise empty.',
      resolve: ({ kind, before, after }) => {
        const rules = kind === 'rule' ? ([before, after] as (RuleDefinition | null)[]) : [];
        return [...new Set(rules.flatMap((rule) => rule?.roles ?? []))];
      },
    }),
  }),
});
builder.objectFields(EditType, editFields);

const EditConnection = connectionOf('Edit', EditType);

export const PreviewType = builder.objectRef<Preview>('Preview').implement({
  description: 'What a change would do. For a later page, ask again with the same change.',
  fields: (t) => ({
    revision: t.exposeID('revision', { description: 'The revision that it was worked out on.' }),
    report: t.expose('report', { type: LoadReportType, description: 'The warnings and the tallies.' }),
    profiles: t.field({
      type: ProfileEffectConnection,
      nullable: true,
      description: 'The profiles whose rights would change, by id.',
      args: pageArgs,
      resolve: async ({ effects }, page, { core }) =>
        pageOfList(core, await effects.profiles(), ({ profileId }) => profileId, page),
    }),
    cohorts: t.field({
      type: CohortEffectConnection,
      nullable: true,
      description: 'The users whose rights would change, grouped by the profiles that they hold.',
      directives: action('security', 'searchUsers'),
      args: pageArgs,
      resolve: async ({ effects }, page, { core }) =>
        pageOfList(core, await effects.cohorts(), ({ key }) => key, page),
    }),
    users: t.field({
      type: UserEffectConnection,
      nullable: true,
      description: 'The same users one by one, by id.',
      directives: action('security', 'searchUsers'),
      args: pageArgs,
      resolve: async ({ effects }, page, { core }) =>
        pageOfList(core, await effects.users(), ({ userId }) => userId, page),
    }),
    edits: t.field({
      type: EditConnection,
      description: 'Everything that would be written, in order, with before and after.',
      args: { ...kindsArg, ...pageArgs },
      resolve: ({ edits }, { kinds, ...page }, { core }) => {
        const keyed = edits
          .map((edit, position) => ({ ...edit, key: String(position).padStart(10, '0') }))
          .filter(({ kind }) => kinds?.includes(kind) ?? true);
        return pageOfList(core, keyed, ({ key }) => key, page);
      },
    }),
  }),
});
