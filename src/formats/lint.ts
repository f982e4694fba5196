import type { Catalogue } from '../engine/catalogue.js';
import { type Path, type Problem, Report } from '../engine/report.js';
import { lintRules } from '../engine/rules/lint.js';
import { checkAgainstCatalogue } from './catalogue-check.js';
import { lintAnonymous } from './lint/anonymous.js';
import { lintHiddenWildcard, lintOverriddenRefusals } from './lint/roles.js';
import { warnOfStar } from './profile.js';
import type { Securities } from './securities.js';

/** What the server adds to the securities. */
export interface LintContext {
  /** They count unless the securities replace them. */
  builtIns?: Pick<Securities, 'roles' | 'profiles'>;
  rootRole?: string | null;
}

/**
 * Warns of what is valid but seldom meant. It sees these securities only, with their own catalogue entries
 * added to `catalogue`, and repeats nothing that the report already holds.
 */
export function lintSecurities(
  securities: Securities,
  catalogue: Catalogue,
  report: Report,
  { builtIns, rootRole }: LintContext = {},
): void {
  const found = new Report(report.path);
  const known = new Map(catalogue);
  for (const [name, added] of securities.catalogue) {
    known.set(name, { ...added, actions: { ...catalogue.get(name)?.actions, ...added.actions } });
  }
  for (const [id, role] of securities.roles) {
    checkAgainstCatalogue(role, known, found.at('roles', id), false);
    lintHiddenWildcard(role, found.at('roles', id));
  }
  const roles = new Map([...(builtIns?.roles ?? []), ...securities.roles]);
  const profiles = new Map([...(builtIns?.profiles ?? []), ...securities.profiles]);
  lintOverriddenRefusals({ ...securities, roles, profiles }, found);
  lintRestrictions(securities, found);
  lintAnonymous({ ...securities, profiles }, found);
  lintAllRules(securities, rootRole, found);

  const gist = ({ path, message }: Problem): string =>
    JSON.stringify([path.slice(0, report.path.length + 2), message]);
  const said = new Set([...report.errors, ...report.warnings].map(gist));
  for (const warning of found.warnings) {
    if (!said.has(gist(warning))) report.warnings.push(warning);
  }
}

function lintRestrictions({ profiles }: Securities, report: Report): void {
  for (const [id, { policies }] of profiles) {
    for (const [i, { restrictedTo = [] }] of policies.entries()) {
      const names = restrictedTo.flatMap(({ index, collections = [] }) => [index, ...collections]);
      for (const name of names) warnOfStar(name, report.at('profiles', id, 'policies', i, 'restrictedTo'));
    }
  }
}

function lintAllRules(
  { rules, ruleSources }: Securities,
  rootRole: LintContext['rootRole'],
  report: Report,
): void {
  const all = new Map([rules, ...ruleSources.values()].flatMap((some) => [...some]));
  for (const { ruleId, message } of lintRules(all, rootRole)) {
    const source = all.get(ruleId)?.source;
    const path: Path = source ? ['ruleSources', source, ruleId] : ['rules', ruleId];
    report.at(...path).warn(message);
  }
}
