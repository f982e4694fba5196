import type { ReactNode } from 'react';
import { Page } from '../ui/page.js';
import { Tabs } from '../ui/tabs.js';
import { ActionQuestion } from './action-question.js';
import { ObjectQuestion } from './object-question.js';
import { RequestQuestion } from './request-question.js';
import './try.css';

export function TryScreen(): ReactNode {
  return (
    <Page
      title="Try it"
      lead="Ask as any user, and see why. Nothing is done: these are the checks that your application makes."
    >
      <Tabs
        label="Questions"
        tabs={[
          { id: 'action', title: 'An action', content: <ActionQuestion /> },
          { id: 'object', title: 'An object', content: <ObjectQuestion /> },
          { id: 'request', title: 'An HTTP request', content: <RequestQuestion /> },
        ]}
      />
    </Page>
  );
}
