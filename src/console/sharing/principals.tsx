import { useCan } from 'grantor/react';
import { type ReactNode, useState } from 'react';
import { Link } from 'react-router';
import {
  AUTHENTICATED,
  accountPrincipal,
  EVERYONE,
  profilePrincipal,
} from '../../engine/objects/principals.js';
import { useRead } from '../api/hooks.js';
import { useProfileIds, useUserIds } from '../api/names.js';
import { gql } from '../api/operation.js';
import { principalPath } from '../paths.js';
import { NameList } from '../ui/name-input.js';

const GROUP_IDS = gql(`query GroupIds { searchGroups(first: 200) { nodes { id } } }`);

const MEANINGS = new Map([
  [EVERYONE, 'Anyone, logged in or not'],
  [AUTHENTICATED, 'Anyone who is logged in'],
]);

export function Principal({ name }: { name: string }): ReactNode {
  const to = principalPath(name);
  if (to)
    return (
      <Link to={to} className="subject">
        {name}
      </Link>
    );
  return (
    <div>
      <span className="subject">{name}</span>
      <span className="hint">{MEANINGS.get(name)}</span>
    </div>
  );
}

interface PrincipalsInputProps {
  label: string;
  value: string[];
  onChange(value: string[]): void;
  /** A group cannot hold another group, or everyone. */
  forGroup?: boolean;
}

export function PrincipalsInput({ forGroup, ...props }: PrincipalsInputProps): ReactNode {
  const [typed, setTyped] = useState('');
  const id = typed.replace(/^(account|profile):/, '');
  const groups = useRead(GROUP_IDS, {}, { enabled: useCan('security', 'searchGroups') && !forGroup }).data;
  const suggestions = [
    ...useUserIds(id).map(accountPrincipal),
    ...useProfileIds(id).map(profilePrincipal),
    ...(forGroup ? [] : (groups?.searchGroups.nodes.map((group) => group.id) ?? [])),
    AUTHENTICATED,
    ...(forGroup ? [] : [EVERYONE]),
  ];
  const hint = `Such as account:ada${forGroup ? ' or profile:staff' : ', profile:staff or group:editors'}. Type an id to search.`;
  return <NameList {...props} hint={hint} suggestions={suggestions} onType={setTyped} />;
}
