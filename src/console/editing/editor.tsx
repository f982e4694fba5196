import { useMutation } from '@tanstack/react-query';
import { Fragment, type ReactNode, useEffect, useState } from 'react';
import { Form } from 'react-aria-components';
import { useNavigate } from 'react-router';
import type { JsonObject } from '../../engine/json.js';
import { Button } from '../ui/button.js';
import { FaultContext, useFaults } from '../ui/faults.js';
import { ErrorNotice } from '../ui/states.js';
import { useToast } from '../ui/toast.js';
import { Conflict } from './conflict.js';
import { LEAVING, LeaveGuard } from './leave-guard.js';
import type { Draft } from './use-draft.js';

export interface ReviewProps {
  onSave(): Promise<void>;
  onClose(): void;
}

interface EditorProps<T> {
  /** Such as `role`. */
  noun: string;
  draft: Draft<T>;
  /** Returns where to go next, if anywhere. */
  save(): Promise<string | undefined>;
  /** A dialog that comes before saving. */
  review?(props: ReviewProps): ReactNode;
  isNew?: boolean;
  isReadOnly?: boolean;
  children: ReactNode;
}

/** The frame of every form that edits something stored: saving, conflicts, and leaving without saving. */
export function Editor<T extends JsonObject>(props: EditorProps<T>): ReactNode {
  const { noun, draft, save, review, isNew, isReadOnly, children } = props;
  const [reviewing, setReviewing] = useState(false);
  const [resets, setResets] = useState(0);
  const faults = useFaults();
  const navigate = useNavigate();
  const toast = useToast();
  const isUnsaved = draft.isDirty || faults.any;

  const saving = useMutation({
    mutationFn: save,
    onSuccess: (next) => {
      draft.discard();
      toast(`The ${noun} is saved.`);
      if (next) navigate(next, LEAVING);
    },
  });
  // Our own save reaches the screen a moment before the draft is dropped.
  const hasConflict = draft.hasConflict && !saving.isPending;
  if (reviewing && hasConflict) setReviewing(false);
  const { reset } = saving;
  useEffect(() => (hasConflict ? reset() : undefined), [hasConflict, reset]);

  const discard = (): void => {
    draft.discard();
    reset();
    setResets(resets + 1);
  };

  return (
    <Form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        if (!isUnsaved && !isNew) return;
        if (review) setReviewing(true);
        else if (!saving.isPending) saving.mutate();
      }}
    >
      {hasConflict && <Conflict noun={noun} draft={draft} onDiscard={discard} />}
      <FaultContext value={faults}>
        <Fragment key={resets}>{children}</Fragment>
      </FaultContext>
      {(isUnsaved || isNew) && (
        <div className="save-bar">
          {!review && <ErrorNotice error={saving.error} />}
          <span role="status">{describe(isUnsaved, hasConflict, faults.any)}</span>
          {isUnsaved && <Button onPress={discard}>Discard</Button>}
          <Button
            type="submit"
            tone="primary"
            isPending={saving.isPending}
            isDisabled={hasConflict || faults.any || isReadOnly}
          >
            {review ? 'Review and save' : 'Save'}
          </Button>
        </div>
      )}
      {reviewing &&
        review?.({
          onSave: async () => void (await saving.mutateAsync()),
          onClose: () => setReviewing(false),
        })}
      <LeaveGuard isUnsaved={isUnsaved} onLeave={draft.discard}>
        Your changes to this {noun} are not saved.
      </LeaveGuard>
    </Form>
  );
}

function describe(isUnsaved: boolean, hasConflict: boolean, hasFault: boolean): string {
  if (hasConflict) return 'Settle the conflict above first';
  if (hasFault) return 'Mend the marked field first';
  return isUnsaved ? 'Unsaved changes' : 'Not saved yet';
}
