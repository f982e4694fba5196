import { Can } from 'grantor/react';
import { Database, Pencil, Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useRead, useWrite } from '../api/hooks.js';
import { useCollectionNames } from '../api/names.js';
import { type DataOf, gql } from '../api/operation.js';
import { Badge } from '../ui/badge.js';
import { Button } from '../ui/button.js';
import { ConfirmButton, FormDialog } from '../ui/dialog.js';
import { Choice, TextInput } from '../ui/fields.js';
import { sentenceCase } from '../ui/format.js';
import { NameInput } from '../ui/name-input.js';
import { Card, Page } from '../ui/page.js';
import { PagedTable, usePaging } from '../ui/paging.js';
import { Empty, Loaded } from '../ui/states.js';

const COLLECTIONS = gql(`query Collections($first: Int, $after: String) {
  collections(first: $first, after: $after) {
    nodes { id index name guard version }
    totalCount
    pageInfo { hasNextPage endCursor }
  }
}`);
const CREATE = gql(`mutation CreateCollection($index: String!, $name: String!, $guard: CollectionGuard!) {
  createCollection(index: $index, collection: $name, guard: $guard) { id }
}`);
const SET_GUARD =
  gql(`mutation SetGuard($index: String!, $name: String!, $guard: CollectionGuard!, $version: Int) {
  setCollectionGuard(index: $index, collection: $name, guard: $guard, expectedVersion: $version) { id }
}`);
const DELETE = gql(
  `mutation DeleteCollection($index: String!, $name: String!) { deleteCollection(index: $index, collection: $name) }`,
);

type Collection = DataOf<typeof COLLECTIONS>['collections']['nodes'][number];
type Guard = Collection['guard'];

const GUARDS: Record<Guard, string> = {
  ROLES: 'Whoever has the action reaches every document.',
  PRIVATE: 'Each user reaches only their own documents.',
  SHARED: 'Grants say who reaches which document.',
  RULES: 'Request rules and their filters decide.',
};

export function CollectionList(): ReactNode {
  const paging = usePaging();
  const query = useRead(COLLECTIONS, paging.page, { keep: true });
  const [open, setOpen] = useState<Collection | 'new'>();
  const remove = useWrite(DELETE);

  const actions = (collection: Collection): ReactNode => {
    const { id, index, name } = collection;
    return (
      <>
        <Can controller="security" action="setCollectionGuard">
          <Button tone="quiet" icon={Pencil} onPress={() => setOpen(collection)}>
            Change guard
          </Button>
        </Can>
        <Can controller="collection" action="delete" index={index} collection={name}>
          <ConfirmButton
            quiet
            label="Delete"
            name={id}
            title={`Delete ${id}?`}
            onConfirm={() => remove.mutateAsync({ index, name })}
          >
            <p>All its documents and their grants go with it. This cannot be undone.</p>
          </ConfirmButton>
        </Can>
      </>
    );
  };

  return (
    <Page
      title="Collections"
      lead="Documents kept in Grantor. Roles say which actions a user has; the guard says on which documents."
      actions={
        <Can controller="collection" action="create">
          <Button tone="primary" icon={Plus} onPress={() => setOpen('new')}>
            New collection
          </Button>
        </Can>
      }
    >
      <Card flush>
        <Loaded query={query}>
          {({ collections }) => (
            <PagedTable
              label="Collections"
              paging={paging}
              connection={collections}
              keyOf={({ id }) => id}
              columns={[
                { title: 'Collection', cell: ({ id }) => <span className="subject">{id}</span> },
                { title: 'Guard', cell: ({ guard }) => <Badge tone="accent">{sentenceCase(guard)}</Badge> },
                { title: 'Meaning', cell: ({ guard }) => <span className="muted">{GUARDS[guard]}</span> },
                { title: '', cell: actions },
              ]}
              empty={
                <Empty icon={Database} title="No collections yet">
                  An application that keeps its data elsewhere needs none.
                </Empty>
              }
            />
          )}
        </Loaded>
      </Card>
      {open && (
        <CollectionDialog existing={open === 'new' ? undefined : open} onClose={() => setOpen(undefined)} />
      )}
    </Page>
  );
}

function CollectionDialog({ existing, onClose }: { existing?: Collection; onClose(): void }): ReactNode {
  const [index, setIndex] = useState(existing?.index ?? '');
  const [name, setName] = useState(existing?.name ?? '');
  const [guard, setGuard] = useState<Guard>(existing?.guard ?? 'ROLES');
  const { indexes } = useCollectionNames(index);
  const create = useWrite(CREATE);
  const update = useWrite(SET_GUARD);
  const save = (): Promise<unknown> =>
    existing
      ? update.mutateAsync({ index, name, guard, version: existing.version })
      : create.mutateAsync({ index, name, guard });
  return (
    <FormDialog
      title={existing ? `The guard of ${existing.id}` : 'New collection'}
      submit={existing ? 'Save' : 'Create'}
      onSubmit={save}
      onClose={onClose}
    >
      {!existing && (
        <>
          <NameInput label="Index" isRequired value={index} onChange={setIndex} suggestions={indexes} />
          <TextInput label="Name" isRequired value={name} onChange={setName} />
        </>
      )}
      <Choice
        label="Guard"
        hint={GUARDS[guard]}
        value={guard}
        onChange={setGuard}
        options={Object.keys(GUARDS).map((each) => [each as Guard, sentenceCase(each)])}
      />
    </FormDialog>
  );
}
