import { Can } from 'grantor/react';
import { Plus, Route } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useRead } from '../api/hooks.js';
import { gql } from '../api/operation.js';
import { rulePath } from '../paths.js';
import { Badges } from '../ui/badge.js';
import { LinkButton } from '../ui/button.js';
import { SearchInput } from '../ui/fields.js';
import { Card, Page } from '../ui/page.js';
import { PagedTable, usePaging } from '../ui/paging.js';
import { Empty, Loaded } from '../ui/states.js';
import { useUrlText } from '../ui/use-url-state.js';

const RULES = gql(`query Rules($roles: [String!], $first: Int, $after: String) {
  searchRules(roles: $roles, first: $first, after: $after) {
    nodes { id description roles predicate priority }
    totalCount
    pageInfo { hasNextPage endCursor }
  }
}`);

export function RuleList(): ReactNode {
  const role = useUrlText('role');
  const paging = usePaging(role.settled);
  const query = useRead(
    RULES,
    { roles: role.settled ? [role.settled] : null, ...paging.page },
    { keep: true },
  );
  const empty = role.settled ? (
    <Empty icon={Route} title="No rule names this role">
      Give the whole name of a role or profile.
    </Empty>
  ) : (
    <Empty icon={Route} title="No request rules yet">
      Until a rule allows it, only the root role may send an HTTP request.
    </Empty>
  );
  return (
    <Page
      title="Request rules"
      lead="Who may send which HTTP requests, and which rows those may touch. The highest priority that matches wins."
      actions={
        <Can controller="security" action="createRule">
          <LinkButton to="/rules/new" tone="primary" icon={Plus}>
            New rule
          </LinkButton>
        </Can>
      }
    >
      <div className="row filters">
        <SearchInput label="Rules for a role or profile" {...role} />
      </div>
      <Card flush>
        <Loaded query={query}>
          {({ searchRules }) => (
            <PagedTable
              label="Request rules"
              paging={paging}
              connection={searchRules}
              keyOf={({ id }) => id}
              empty={empty}
              columns={[
                {
                  title: 'Rule',
                  cell: ({ id, description }) => (
                    <div>
                      <Link to={rulePath(id)} className="subject">
                        {id}
                      </Link>
                      <span className="hint">{description}</span>
                    </div>
                  ),
                },
                { title: 'For', cell: ({ roles }) => <Badges names={roles} /> },
                { title: 'Predicate', cell: ({ predicate }) => <code>{predicate}</code> },
                {
                  title: 'Priority',
                  cell: ({ priority }) => priority ?? <span className="muted">Lowest</span>,
                },
              ]}
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
