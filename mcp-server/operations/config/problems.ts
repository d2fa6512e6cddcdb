import { keyVariable } from '../../../config-schema/providers.ts';
import type { Problem } from '../../../config-schema/reading/problem.ts';
import { resolveProvider } from '../../models/provider.ts';
import { lookUpHost, modelProblems, type Roster } from '../../models/roster.ts';
import { credentialsPath } from '../../store/credentials.ts';

/** What the schema cannot see. An error is in the way of a run. */
export function configProblems(roster: Roster): Problem[] {
  const host = lookUpHost(roster);
  return [...('id' in host ? [] : [host]), ...modelProblems(roster, roster.models), ...literalKeys(roster)];
}

/** For commands that go on in spite of them. Having no model yet is a stage of setting up. */
export function configWarnings(roster: Roster): string[] {
  const problems = roster.models.length ? configProblems(roster) : literalKeys(roster);
  return [...problems.map(roster.source.describe), ...roster.source.warnings];
}

function literalKeys({ source, places }: Roster): Problem[] {
  return source.value.providers.flatMap((provider, i): Problem[] => {
    const { api_key: key } = provider;
    if (!key || keyVariable(key) || resolveProvider(provider).local) return [];
    const message = /^[A-Z][A-Z\d_]*_(KEY|TOKEN)$/.test(key)
      ? 'this looks like the name of a variable, but is sent as the key. Write it as ${VARIABLE}.'
      : `the key itself is in this file. Move it to ${credentialsPath(places)} and write \${VARIABLE} here.`;
    return [{ path: ['providers', i, 'api_key'], message, severity: 'warning' }];
  });
}
