import type { ReactNode } from 'react';
import { Tabs as AriaTabs, Tab, TabList, TabPanel } from 'react-aria-components';
import { useIsFaulty } from './faults.js';
import { useUrlState } from './use-url-state.js';

export interface TabSpec {
  id: string;
  title: string;
  content: ReactNode;
}

/** The open tab is in the URL. Text that does not parse holds its tab open, since leaving would lose it. */
export function Tabs({ label, tabs }: { label: string; tabs: readonly (TabSpec | false)[] }): ReactNode {
  const [wanted, select] = useUrlState('tab');
  const isHeld = useIsFaulty();
  const shown = tabs.filter((tab) => tab !== false);
  const open = shown.find(({ id }) => id === wanted) ?? shown[0];
  if (!open) return null;
  return (
    <AriaTabs className="tabs" selectedKey={open.id} onSelectionChange={(id) => select(String(id))}>
      <TabList aria-label={label}>
        {shown.map(({ id, title }) => (
          <Tab key={id} id={id} isDisabled={isHeld && id !== open.id}>
            {title}
          </Tab>
        ))}
      </TabList>
      <TabPanel key={open.id} id={open.id} className="stack">
        {open.content}
      </TabPanel>
    </AriaTabs>
  );
}
