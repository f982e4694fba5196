import { Minus, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import type { MovedFragment as RightChange } from '../generated/operations.js';
import { placeOf } from '../rights/rights-table.js';
import { Badge } from '../ui/badge.js';

export function RightChanges({ gained, lost }: { gained: RightChange[]; lost: RightChange[] }): ReactNode {
  return (
    <ul className="right-changes">
      <Lines isGain changes={gained} />
      <Lines isGain={false} changes={lost} />
    </ul>
  );
}

/** Changes that hold in the same place and in the same way make one line. */
function Lines({ isGain, changes }: { isGain: boolean; changes: RightChange[] }): ReactNode {
  const lines = new Map<string, Set<string>>();
  for (const change of changes) {
    const terms = termsOf(change);
    lines.set(terms, (lines.get(terms) ?? new Set()).add(nameOf(change)));
  }
  const tone = isGain ? 'good' : 'bad';
  return [...lines].map(([terms, names]) => (
    <li key={terms}>
      <strong className={tone}>
        {isGain ? <Plus /> : <Minus />}
        {isGain ? 'Gains' : 'Loses'}
      </strong>{' '}
      <span className="badges">
        {[...names].map((name) => (
          <Badge key={name} tone={tone}>
            {name}
          </Badge>
        ))}{' '}
        <span>{terms}</span>
      </span>
    </li>
  ));
}

function nameOf({ controller, action }: RightChange): string {
  return controller === '*' && action === '*' ? 'every action' : `${controller}:${action}`;
}

function termsOf(change: RightChange): string {
  const { index, except, exceptAt, before, after } = change;
  return [
    index === null ? 'everywhere' : `in ${placeOf(change)}`,
    exceptAt.length > 0 && `but not in ${exceptAt.map(placeOf).join(', ')}`,
    except.length > 0 && `except ${except.join(', ')}`,
    after === 'CONDITIONAL' && (before ? 'unless a condition holds' : 'if a condition holds'),
    before === 'CONDITIONAL' && (after ? 'no longer under a condition' : 'which was under a condition'),
  ]
    .filter(Boolean)
    .join(', ');
}
