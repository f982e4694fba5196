import { type ReactNode, useRef } from 'react';
import { useBlocker } from 'react-router';
import { FormDialog } from '../ui/dialog.js';

/** The state of a navigation that must not be held up, such as the one after a deletion. */
export const LEAVING = { state: 'leaving', replace: true };

export function LeaveGuard(props: { isUnsaved: boolean; onLeave(): void; children: ReactNode }): ReactNode {
  const { isUnsaved, onLeave, children } = props;
  const hasLeft = useRef(false);
  const subjectOf = ({ pathname, search }: { pathname: string; search: string }): string =>
    `${pathname}?${new URLSearchParams(search).get('id')}`;
  const blocker = useBlocker(
    ({ currentLocation: from, nextLocation: to }) =>
      isUnsaved && to.state !== LEAVING.state && subjectOf(from) !== subjectOf(to),
  );
  if (blocker.state !== 'blocked') return null;
  return (
    <FormDialog
      danger
      title="Leave without saving?"
      submit="Discard and leave"
      cancel="Keep editing"
      onSubmit={() => {
        hasLeft.current = true;
        onLeave();
        blocker.proceed();
      }}
      onClose={() => hasLeft.current || blocker.reset()}
    >
      <p>{children}</p>
    </FormDialog>
  );
}
