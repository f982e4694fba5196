import type { Server } from 'node:http';
import type { App } from './app.js';

export function serveWebSockets(_server: Server, _app: App): void {}
