import { useEffect, useEffectEvent, useState } from 'react';
import { useSearchParams } from 'react-router';

const PAUSE_MS = 250;

/** Sets parameters of the URL's query in place; an empty value removes one. */
export function useSetParameters(): (values: Record<string, string>) => void {
  const [, setParameters] = useSearchParams();
  return (values) => {
    // The router's own copy lags behind a change that was made a moment ago.
    const next = new URLSearchParams(location.search);
    for (const [name, value] of Object.entries(values)) {
      if (value) next.set(name, value);
      else next.delete(name);
    }
    setParameters(next, { replace: true, preventScrollReset: true });
  };
}

/** State that lives in the URL, so that it can be linked to and survives a reload. */
export function useUrlState(name: string): [string, (value: string) => void] {
  const [parameters] = useSearchParams();
  const setParameters = useSetParameters();
  return [parameters.get(name) ?? '', (value) => setParameters({ [name]: value })];
}

/** The value, once it has stopped changing. */
export function useSettled<T extends string>(value: T): T {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), PAUSE_MS);
    return () => clearTimeout(timer);
  }, [value]);
  return settled;
}

/** Text that is being typed, and reaches the URL when the typing pauses. */
export function useUrlText(name: string): { value: string; onChange(text: string): void; settled: string } {
  const [settled, store] = useUrlState(name);
  const [typed, setTyped] = useState<string | null>(null);
  const flush = useEffectEvent(store);
  if (typed === settled) setTyped(null);
  useEffect(() => {
    if (typed === null) return;
    const timer = setTimeout(() => flush(typed), PAUSE_MS);
    return () => clearTimeout(timer);
  }, [typed]);
  return { value: typed ?? settled, onChange: setTyped, settled };
}
