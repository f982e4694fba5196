import type { ReactNode } from 'react';
import { Badge } from '../ui/badge.js';
import { sentenceCase } from '../ui/format.js';
import type { Effects } from './effects.js';

const VERBS = ['created', 'updated', 'deleted'] as const;

export function Tallies({ tallies }: Pick<Effects['report'], 'tallies'>): ReactNode {
  return (
    <span className="badges">
      {tallies.map((tally) => (
        <Badge key={tally.kind}>
          {sentenceCase(tally.kind)}s:{' '}
          {VERBS.filter((verb) => tally[verb])
            .map((verb) => `${tally[verb].toLocaleString('en')} ${verb}`)
            .join(', ')}
        </Badge>
      ))}
    </span>
  );
}
