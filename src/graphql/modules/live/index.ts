import { builder } from '../../builder.js';
import './my-rights.js';

builder.subscriptionType({
  description:
    'Streams, over SSE or WebSocket. Each needs the right that its `@action` names for as long as it runs, and ends with an error that says why.',
});
