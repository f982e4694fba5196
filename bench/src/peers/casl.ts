import { createMongoAbility, type MongoAbility } from '@casl/ability';
import type { DataSet, Question } from '../data/data-set.js';

export type Decider = (profileIds: readonly string[], question: Question) => boolean;

type Ability = MongoAbility<[string, string | Question]>;

/** One ability for each profile, built once. The question itself is the subject, so none is wrapped. */
export function caslDecider(data: DataSet): Decider {
  const abilities = new Map<string, Ability>();
  for (const profileId of Object.keys(data.profiles)) {
    const rules = data.grantsOf(profileId).map(({ controller, action, index, collections }) => ({
      subject: controller,
      action: action === '*' ? 'manage' : action,
      ...(index && { conditions: { index, ...(collections && { collection: { $in: collections } }) } }),
    }));
    const detectSubjectType = ({ controller }: Question): string => controller;
    abilities.set(profileId, createMongoAbility<Ability>(rules, { detectSubjectType }));
  }
  return (profileIds, question) => profileIds.some((id) => abilities.get(id)?.can(question.action, question));
}
