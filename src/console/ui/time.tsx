import type { ReactNode } from 'react';

export function Time({ at, exact }: { at: string | null | undefined; exact?: boolean }): ReactNode {
  if (!at) return <span className="muted">—</span>;
  const text = new Date(at).toLocaleString(undefined, {
    dateStyle: 'medium',
    timeStyle: exact ? 'medium' : 'short',
  });
  return (
    <time dateTime={at} title={at} className="muted">
      {text}
    </time>
  );
}
