import { Can } from 'grantor/react';
import { Plus, Shield } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import type { Controllers } from '../../engine/roles/definitions.js';
import { useRead } from '../api/hooks.js';
import { idStartsWith } from '../api/names.js';
import { gql } from '../api/operation.js';
import { rolePath } from '../paths.js';
import { Badges } from '../ui/badge.js';
import { LinkButton } from '../ui/button.js';
import { SearchInput } from '../ui/fields.js';
import { Card, Page } from '../ui/page.js';
import { PagedTable, usePaging } from '../ui/paging.js';
import { Empty, Loaded } from '../ui/states.js';
import { Time } from '../ui/time.js';
import { useUrlText } from '../ui/use-url-state.js';

const ROLES = gql(`query Roles($filter: JSON, $first: Int, $after: String) {
  searchRoles(filter: $filter, first: $first, after: $after) {
    nodes { id controllers tags updatedAt }
    totalCount
    pageInfo { hasNextPage endCursor }
  }
}`);

export function RoleList(): ReactNode {
  const search = useUrlText('q');
  const paging = usePaging(search.settled);
  const query = useRead(ROLES, { filter: idStartsWith(search.settled), ...paging.page }, { keep: true });
  return (
    <Page
      title="Roles"
      lead="A role is a list of allowed actions. Profiles hand roles to users."
      actions={
        <Can controller="security" action="createRole">
          <LinkButton to="/roles/new" tone="primary" icon={Plus}>
            New role
          </LinkButton>
        </Can>
      }
    >
      <div className="row filters">
        <SearchInput label="Search roles" placeholder="Id starts with…" {...search} />
      </div>
      <Card flush>
        <Loaded query={query}>
          {({ searchRoles }) => (
            <PagedTable
              label="Roles"
              paging={paging}
              connection={searchRoles}
              keyOf={({ id }) => id}
              columns={[
                {
                  title: 'Role',
                  cell: ({ id }) => (
                    <Link to={rolePath(id)} className="subject">
                      {id}
                    </Link>
                  ),
                },
                {
                  title: 'Controllers',
                  cell: ({ controllers }) => <Badges names={Object.keys(controllers as Controllers)} />,
                },
                { title: 'Tags', cell: ({ tags }) => <Badges names={tags} /> },
                { title: 'Changed', cell: ({ updatedAt }) => <Time at={updatedAt} /> },
              ]}
              empty={
                <Empty icon={Shield} title="No role matches">
                  The search goes by the start of the id, and minds case.
                </Empty>
              }
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
