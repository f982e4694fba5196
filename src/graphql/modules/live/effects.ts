import type { FieldMap } from '@pothos/core';
import { isGain, type Place, type RightChange } from '../../../engine/roles/diff.js';
import type { CohortEffect, Effect, ProfileEffect, UserEffect } from '../../../services/preview/effects.js';
import { action } from '../../action.js';
import { builder } from '../../builder.js';
import { connectionOf } from '../../connection.js';
import { RightValue } from '../rights.js';
import type { FieldsOf } from './fields-of.js';

const SAMPLE_SIZE = 10;

const PlaceType = builder.objectRef<Place>('Place').implement({
  description: 'An index, or one of its collections.',
  fields: (t) => ({
    index: t.exposeString('index', { description: "The index's name." }),
    collection: t.exposeString('collection', { nullable: true, description: 'Null for the whole index.' }),
  }),
});

const RightChangeType = builder.objectRef<RightChange>('RightChange').implement({
  description: 'Requests whose answer would change, all in the same way.',
  fields: (t) => ({
    controller: t.exposeString('controller', { description: 'A name, or `*`.' }),
    action: t.exposeString('action', { description: 'A name, or `*`.' }),
    index: t.exposeString('index', { nullable: true, description: 'Null for every index.' }),
    collection: t.exposeString('collection', { nullable: true, description: 'Null for every collection.' }),
    except: t.exposeStringList('except', {
      description: 'The actions that it leaves out: `controller:action`, where either may be `*`.',
    }),
    exceptAt: t.field({
      type: [PlaceType],
      description: 'The places that it leaves out.',
      resolve: ({ exceptAt }) => exceptAt,
    }),
    before: t.expose('before', { type: RightValue, nullable: true, description: 'Null when refused now.' }),
    after: t.expose('after', {
      type: RightValue,
      nullable: true,
      description: 'Null when it would be refused.',
    }),
  }),
});

/** `readAction` is the `security` action that lists these rights as they are now. */
function effectFields(readAction: string) {
  return (t: FieldsOf<Effect>): FieldMap => {
    const changes = (gains: boolean, description: string) =>
      t.field({
        type: [RightChangeType],
        description,
        directives: action('security', readAction),
        resolve: (effect) => effect.changes().filter((change) => isGain(change) === gains),
      });
    return {
      gained: changes(true, 'What would be granted anew, or lose its condition.'),
      lost: changes(false, 'What would no longer be granted, or only under a condition.'),
    };
  };
}

function moveFields(t: FieldsOf<CohortEffect>): FieldMap {
  const NONE = 'Empty for a user who is disabled or does not exist.';
  return {
    profileIdsBefore: t.exposeIDList('profileIdsBefore', { description: `The profiles held now. ${NONE}` }),
    profileIdsAfter: t.exposeIDList('profileIdsAfter', { description: `Those held afterwards. ${NONE}` }),
    ...effectFields('getUserRights')(t as never),
  };
}

const ProfileEffectType = builder.objectRef<ProfileEffect>('ProfileEffect').implement({
  description: 'A profile whose rights would change.',
  fields: (t) => ({
    profileId: t.exposeID('profileId', { description: "The profile's id." }),
    userCount: t.exposeInt('userCount', {
      nullable: true,
      description: 'How many enabled users would hold it.',
      directives: action('security', 'searchUsers'),
    }),
  }),
});
builder.objectFields(ProfileEffectType, effectFields('getProfileRights'));

const CohortEffectType = builder.objectRef<CohortEffect>('CohortEffect').implement({
  description: 'Users with the same profiles, whose rights would change in the same way.',
  fields: (t) => ({
    userCount: t.int({ description: 'How many they are.', resolve: ({ userIds }) => userIds.length }),
    sampleUserIds: t.idList({
      description: `The first ${SAMPLE_SIZE} of them. The preview's \`users\` has them all.`,
      resolve: ({ userIds }) => [...userIds].sort().slice(0, SAMPLE_SIZE),
    }),
  }),
});
builder.objectFields(CohortEffectType, moveFields);

const UserEffectType = builder.objectRef<UserEffect>('UserEffect').implement({
  description: 'A user whose rights, over all their profiles, would change.',
  fields: (t) => ({ userId: t.exposeID('userId', { description: '`-1` is the anonymous user.' }) }),
});
builder.objectFields(UserEffectType, moveFields);

export const ProfileEffectConnection = connectionOf('ProfileEffect', ProfileEffectType);
export const CohortEffectConnection = connectionOf('CohortEffect', CohortEffectType);
export const UserEffectConnection = connectionOf('UserEffect', UserEffectType);
