import { type Command, Option } from 'commander';
import type { Problem } from '../../engine/report.js';
import { readPolicyFiles } from '../../formats/files/read.js';
import { describeLocated } from '../../formats/text/location.js';
import { examples, jsonOption } from '../help.js';
import { print, printJson, remark } from '../output.js';
import { locateError, withLocations } from '../problems.js';
import { withProgress } from '../progress.js';
import { connect, withRemoteFlags } from '../remote.js';
import { printTable } from '../table.js';

interface Options {
  onExistingUsers: string;
  strict?: boolean;
  source?: string;
  json?: boolean;
}

interface Report {
  problems: Problem[];
  tallies: { kind: string; created: number; updated: number; deleted: number }[];
}

const LOAD = `mutation Import($securities: JSON!, $onExistingUsers: OnExistingUsers!, $strict: Boolean) {
  report: loadSecurities(securities: $securities, onExistingUsers: $onExistingUsers, strict: $strict) {
    problems { path message }
    tallies { kind created updated deleted }
  }
}`;

export function addImport(program: Command): void {
  const command = program
    .command('import')
    .description('Load securities or ACL files into a server, all or nothing')
    .argument('<files...>', 'Files and folders; - is standard input')
    .addOption(
      new Option('--on-existing-users <choice>', 'What to do with a user who exists')
        .choices(['fail', 'skip', 'overwrite'])
        .default('fail'),
    )
    .option('--strict', 'Refuse an action that the catalogue lacks, instead of warning')
    .option('--source <name>', "The source that an ACL file's rules replace (default: the file's name)")
    .addOption(jsonOption());
  withRemoteFlags(command)
    .addHelpText('after', examples(['grantor import policy/ --on-existing-users overwrite']))
    .action(runImport);
}

async function runImport(paths: string[], options: Options, command: Command): Promise<void> {
  const remote = await connect(command, { patient: true });
  const { securities, locate } = await readPolicyFiles(paths, { aclSource: options.source });
  const variables = {
    securities,
    onExistingUsers: options.onExistingUsers.toUpperCase(),
    strict: options.strict,
  };
  const { report } = await withProgress('Importing', () =>
    remote.request<{ report: Report }>(LOAD, variables),
  ).catch((error: unknown) => {
    throw locateError(error, locate);
  });

  if (options.json)
    return printJson({ warnings: withLocations(report.problems, locate), tallies: report.tallies });
  for (const problem of report.problems) remark(`warning: ${describeLocated(problem, locate)}`, 'yellow');
  if (report.tallies.length === 0) return print('Nothing changed.');
  printTable(
    ['KIND', 'CREATED', 'UPDATED', 'DELETED'],
    report.tallies.map(({ kind, created, updated, deleted }) => [
      kind.toLowerCase().replaceAll('_', ' '),
      ...[created, updated, deleted].map(String),
    ]),
  );
}
