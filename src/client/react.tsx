'use client';

import {
  createContext,
  type ReactNode,
  useContext,
  useEffect,
  useMemo,
  useState,
  useSyncExternalStore,
} from 'react';
import type { Status } from './live-rights.js';
import type { Action, Controller, GrantorClient, Target } from './types.js';

const ClientContext = createContext<GrantorClient | null>(null);

/** Gives a client to the components below. Whoever made the client closes it. */
export function GrantorProvider(props: { client: GrantorClient; children?: ReactNode }): ReactNode {
  return <ClientContext.Provider value={props.client}>{props.children}</ClientContext.Provider>;
}

/** The client of the nearest provider. */
export function useGrantor(): GrantorClient {
  const client = useContext(ClientContext);
  if (!client) throw new Error('Put a <GrantorProvider> above this component.');
  return client;
}

/** The client's status, kept current. */
export function useStatus(): Status {
  const client = useGrantor();
  return useSyncExternalStore(
    client.subscribe,
    () => client.status,
    () => 'connecting',
  );
}

/** The client's token, kept current; null for the anonymous user. */
export function useToken(): string | null {
  const client = useGrantor();
  return useSyncExternalStore(
    client.subscribe,
    () => client.token,
    () => null,
  );
}

/**
 * Whether the user may do this, kept current. A conditional right is false until the server has
 * answered, and is asked again whenever the target or the rights list changes.
 */
export function useCan<Name extends Controller>(
  controller: Name,
  action: Action<Name>,
  target?: Target,
): boolean {
  const client = useGrantor();
  // A boolean, or for a conditional right the list itself: so a change renders only whom it concerns.
  const verdict = useSyncExternalStore(
    client.subscribe,
    () => {
      const found = client.lookUp(controller, action, target);
      return found === 'CONDITIONAL' ? client.rights : found === 'ALLOWED';
    },
    () => false,
  );

  // As text, since the target is a new object at every render.
  const targetText = typeof verdict === 'boolean' ? null : JSON.stringify(target ?? {});
  const question = useMemo(
    () => targetText && { controller, action, target: JSON.parse(targetText) as Target, list: verdict },
    [controller, action, targetText, verdict],
  );
  const [granted, setGranted] = useState<object>();
  useEffect(() => {
    if (!question) return;
    let current = true;
    void client.check(question.controller, question.action, question.target).then((allowed) => {
      if (current && allowed) setGranted(question);
    });
    return () => {
      current = false;
    };
  }, [client, question]);

  return verdict === true || granted === question;
}

export interface CanProps<Name extends Controller> extends Target {
  controller: Name;
  action: Action<Name>;
  /** Shown while the action is not allowed. */
  fallback?: ReactNode;
  /** A function is always rendered, and given the answer. */
  children?: ReactNode | ((allowed: boolean) => ReactNode);
}

/** Shows its children only while the user may do the action. */
export function Can<Name extends Controller>(props: CanProps<Name>): ReactNode {
  const { controller, action, index, collection, id, body, fallback = null, children } = props;
  const allowed = useCan(controller, action, { index, collection, id, body });
  if (typeof children === 'function') return children(allowed);
  return allowed ? children : fallback;
}
