import { ANONYMOUS_ID } from '../../engine/roles/definitions.js';
import type { Place, RightChange } from '../../engine/roles/diff.js';
import { count, print, type Tone, words } from '../output.js';
import { type Difference, differences } from './differences.js';
import type { CohortEffect, Effect, Listing, Preview, PreviewedEdit } from './request.js';

const TONES: Record<Difference['sign'], Tone> = { '+': 'green', '-': 'red', '~': 'yellow' };

export function printPreview({ policyEdits, objectEdits, accountEdits, profiles, cohorts }: Preview): void {
  print('What would be written', 'bold');
  for (const edits of [policyEdits, objectEdits, accountEdits]) printEach(edits, 'change', printEdit);
  print();
  print('Who gains and loses', 'bold');
  printEach(profiles, 'profile', (effect) =>
    printEffect(`profile ${effect.profileId} (${count(effect.userCount, 'user')})`, effect),
  );
  printEach(cohorts, 'user group', (effect) => printEffect(describeCohort(effect), effect));
  if (profiles.totalCount + cohorts.totalCount === 0) print('  Roles would grant everyone the same actions.');
  print();
}

function printEach<Node>(
  { nodes, totalCount }: Listing<Node>,
  noun: string,
  each: (node: Node) => void,
): void {
  for (const node of nodes) each(node);
  if (totalCount > nodes.length)
    print(`  …and ${count(totalCount - nodes.length, `more ${noun}`)}.`, 'yellow');
}

function printEdit({ kind, subjectId, before, after }: PreviewedEdit): void {
  const sign = before === null ? '+' : after === null ? '-' : '~';
  print(`  ${sign} ${words(kind)} ${subjectId}`, TONES[sign]);
  for (const { sign, text } of differences(before, after)) print(`      ${sign} ${text}`, TONES[sign]);
}

function describeCohort({
  userCount,
  sampleUserIds,
  profileIdsBefore,
  profileIdsAfter,
}: CohortEffect): string {
  const names = sampleUserIds.map((id) => (id === ANONYMOUS_ID ? '(anonymous)' : id)).join(', ');
  const others = userCount > sampleUserIds.length ? ` and ${userCount - sampleUserIds.length} more` : '';
  const [was, is] = [profileIdsBefore, profileIdsAfter].map((ids) => ids.join(', ') || 'none');
  return `${userCount === 1 ? 'user' : 'users'} ${names}${others} (profiles: ${was === is ? is : `${was} -> ${is}`})`;
}

function printEffect(who: string, { gained, lost }: Effect): void {
  print(`  ${who}`);
  for (const change of gained) print(`      + ${describeChange(change)}`, 'green');
  for (const change of lost) print(`      - ${describeChange(change)}`, 'red');
}

function describeChange(change: RightChange): string {
  const { controller, action, index, collection, except, exceptAt } = change;
  return [
    `${controller}:${action}${index === null ? '' : ` in ${describePlace({ index, collection })}`}`,
    except.length > 0 && `except ${except.join(', ')}`,
    exceptAt.length > 0 && `not in ${exceptAt.map(describePlace).join(', ')}`,
    describeCondition(change),
  ]
    .filter(Boolean)
    .join('; ');
}

function describePlace({ index, collection }: Place): string {
  return collection === null ? index : `${index}/${collection}`;
}

function describeCondition({ before, after }: RightChange): string | undefined {
  if (after === 'CONDITIONAL') return before === null ? 'under a condition' : 'kept only under a condition';
  if (before === 'CONDITIONAL')
    return after === null ? 'was under a condition' : 'no longer under a condition';
  return undefined;
}
