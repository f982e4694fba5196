import type { ReactNode } from 'react';
import { Link } from 'react-router';

const MOST_SHOWN = 6;

export type Tone = 'neutral' | 'accent' | 'good' | 'warning' | 'bad' | 'maybe';

export function Badge({ tone = 'neutral', children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return <span className={`badge ${tone}`}>{children}</span>;
}

interface BadgesProps {
  names: readonly string[];
  linkTo?(name: string): string | undefined;
  /** How many there are in all, if `names` has only the first. */
  total?: number;
}

export function Badges({ names, linkTo, total }: BadgesProps): ReactNode {
  const unique = [...new Set(names)];
  const rest = (total ?? unique.length) - Math.min(unique.length, MOST_SHOWN);
  if (unique.length === 0) return <span className="muted">—</span>;
  return (
    <span className="badges">
      {unique.slice(0, MOST_SHOWN).map((name) => {
        const to = linkTo?.(name);
        return to ? (
          <Link key={name} to={to} className="badge accent">
            {name}
          </Link>
        ) : (
          <Badge key={name}>{name}</Badge>
        );
      })}
      {rest > 0 && <span className="muted">+{rest.toLocaleString('en')} more</span>}
    </span>
  );
}
