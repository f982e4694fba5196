import { IdCard, Users } from 'lucide-react';
import type { ReactNode } from 'react';
import { sameJson } from '../../engine/json.js';
import { ANONYMOUS_ID } from '../../engine/roles/definitions.js';
import { count } from '../ui/format.js';
import { Notice } from '../ui/states.js';
import type { Effects } from './effects.js';
import { RightChanges } from './right-changes.js';

const MOST_NAMED = 5;
const BEYOND_ROLES = ['GRANT', 'GROUP', 'RULE', 'COLLECTION'];

type Cohort = NonNullable<Effects['cohorts']>['nodes'][number];

/** A part that the user may not read is null, and is never shown as "nobody". */
export function WhoIsAffected({
  effects: { cohorts, users, profiles, report },
}: {
  effects: Effects;
}): ReactNode {
  const goesBeyondRoles = report.tallies.some(({ kind }) => BEYOND_ROLES.includes(kind));
  return (
    <>
      <section className="stack tight">
        <h3>Who gains and loses what</h3>
        {!cohorts || !users ? (
          <Notice tone="warning">
            You may not see which users this affects. It needs security:searchUsers and
            security:getUserRights.
          </Notice>
        ) : (
          <p className="muted">
            {users.totalCount
              ? `The actions of ${count(users.totalCount, 'user')} change.`
              : 'No user gains or loses an action.'}
            {goesBeyondRoles &&
              ' Changes to grants, groups, rules and guards are not counted here: see what is written, below.'}
          </p>
        )}
        {cohorts?.nodes.map((cohort) => (
          <Effect
            key={cohort.sampleUserIds[0]}
            icon={<Users />}
            title={namesOf(cohort)}
            detail={moveOf(cohort)}
          >
            <RightChanges {...cohort} />
          </Effect>
        ))}
        {cohorts && (
          <Rest
            connection={cohorts}
            noun="more combination of profiles"
            nouns="more combinations of profiles"
          />
        )}
      </section>
      {profiles && profiles.totalCount > 0 && (
        <details open={!cohorts?.totalCount}>
          <summary>By profile: {count(profiles.totalCount, 'changes', 'change')}</summary>
          <div className="stack tight">
            {profiles.nodes.map(({ profileId, userCount, ...changes }) => (
              <Effect
                key={profileId}
                icon={<IdCard />}
                title={profileId}
                detail={userCount === null ? '' : `held by ${count(userCount, 'user')}`}
              >
                <RightChanges {...changes} />
              </Effect>
            ))}
            <Rest connection={profiles} noun="more profile" />
          </div>
        </details>
      )}
    </>
  );
}

function Effect(props: { icon: ReactNode; title: string; detail: string; children: ReactNode }): ReactNode {
  return (
    <div className="effect boxed">
      <div className="row">
        {props.icon}
        <strong>{props.title}</strong>
        <span className="muted">{props.detail}</span>
      </div>
      {props.children}
    </div>
  );
}

function Rest(props: {
  connection: { totalCount: number; nodes: unknown[] };
  noun: string;
  nouns?: string;
}): ReactNode {
  const rest = props.connection.totalCount - props.connection.nodes.length;
  return rest > 0 && <Notice tone="warning">Not shown: {count(rest, props.noun, props.nouns)}.</Notice>;
}

function namesOf({ sampleUserIds, userCount }: Cohort): string {
  const named = sampleUserIds
    .slice(0, MOST_NAMED)
    .map((id) => (id === ANONYMOUS_ID ? 'Anyone who is not logged in' : id));
  const rest = userCount - named.length;
  return named.join(', ') + (rest ? ` and ${count(rest, 'other')}` : '');
}

function moveOf({ profileIdsBefore: before, profileIdsAfter: after }: Cohort): string {
  if (before.length === 0 || sameJson(before, after)) return `with ${after.join(', ')}`;
  return `from ${before.join(', ')} to ${after.join(', ') || 'no profile'}`;
}
