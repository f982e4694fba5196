#!/usr/bin/env node
import { Command } from 'commander';
import { GrantorError } from '../engine/errors.js';
import { addServe } from './commands/serve.js';

const program = new Command('grantor').description('Users, logins and permissions, over GraphQL');
addServe(program);

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof GrantorError ? error.message : error);
  process.exitCode = 2;
}
