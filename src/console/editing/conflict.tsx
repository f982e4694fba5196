import { type ReactNode, useEffect, useRef } from 'react';
import { Button } from '../ui/button.js';
import { Diff } from '../ui/diff.js';
import { Notice } from '../ui/states.js';
import type { Draft } from './use-draft.js';

interface ConflictProps<T> {
  noun: string;
  draft: Draft<T>;
  onDiscard(): void;
}

export function Conflict<T>({ noun, draft, onDiscard }: ConflictProps<T>): ReactNode {
  const { base, stored, merge } = draft;
  const box = useRef<HTMLDivElement>(null);
  useEffect(() => void box.current?.scrollIntoView({ block: 'nearest' }), []);
  return (
    <div ref={box}>
      <Notice
        tone="warning"
        title={`Someone else ${stored ? 'changed' : 'deleted'} this ${noun} while you were editing it`}
      >
        <div className="stack tight">
          {stored ? (
            <>
              <p>
                Merging keeps both sets of changes. Where you both changed the same value, yours stands. If
                that is an entry of a list, such as a policy, their additions to that list are left out too.
              </p>
              <Diff label="Their changes" before={base?.value} after={stored.value} />
            </>
          ) : (
            <p>Your version is still here, and saving it would create the {noun} again.</p>
          )}
          <div className="row">
            <Button tone="primary" onPress={merge}>
              {stored ? 'Merge with mine' : 'Keep mine'}
            </Button>
            <Button onPress={onDiscard}>Discard mine</Button>
          </div>
        </div>
      </Notice>
    </div>
  );
}
