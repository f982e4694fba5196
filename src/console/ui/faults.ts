import { createContext, use, useCallback, useEffect, useState } from 'react';

/** The fields of a form whose text does not parse, and so has not reached the form's value. */
export interface Faults {
  any: boolean;
  /** Returns the way to take it back. */
  report(): () => void;
}

export const FaultContext = createContext<Faults | null>(null);

export function useFaults(): Faults {
  const [open, setOpen] = useState(0);
  const report = useCallback(() => {
    setOpen((before) => before + 1);
    return () => setOpen((before) => before - 1);
  }, []);
  return { any: open > 0, report };
}

export function useReportFault(isFaulty: boolean): void {
  const report = use(FaultContext)?.report;
  useEffect(() => (isFaulty ? report?.() : undefined), [isFaulty, report]);
}

/** Whether the form around has such a field, which must then stay on the screen. */
export function useIsFaulty(): boolean {
  return use(FaultContext)?.any ?? false;
}
