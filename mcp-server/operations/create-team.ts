import * as z from 'zod';
import { formatProblem } from '../../config-schema/reading/problem.ts';
import { teamInputFields } from '../../config-schema/team.ts';
import { assemble } from '../team/assembly.ts';
import { loadResources } from '../team/resources.ts';
import { readTeam, saveTeam, seatsOf } from '../team/saved-teams.ts';
import { columns } from './columns.ts';
import { defineOperation } from './operation.ts';

export const createTeam = defineOperation({
  summary: 'Assign models to roles and save the team',
  input: z.object(teamInputFields),
  async handle(places, input) {
    const resources = await loadResources(places);
    const file = input.file === undefined ? undefined : await readTeam(places, input.file);
    const given = [...(input.members ?? []), ...(input.roles ?? []).map((role) => ({ role }))];
    const seats = [
      ...(file ? seatsOf(file.value.members, file.describe, resources) : []),
      ...seatsOf(given, formatProblem, resources),
    ];
    if (!seats.length) seats.push(...[...resources.roles.keys()].map((role) => ({ role })));
    const members = assemble(seats, resources.roster.models, resources).map(
      ({ name, role, model, reason }) => ({
        name,
        role,
        model,
        reason,
      }),
    );
    const goal = input.goal ?? file?.value.goal;
    const team = { name: input.name, ...(goal && { goal }), members };
    const path = await saveTeam(places, team);
    const table = columns([
      ['ROLE', 'MODEL', 'WHY'],
      ...members.map(({ role, model, reason }) => [role, model, reason]),
    ]);
    return {
      data: { ...team, file: path, next: `Give team "${team.name}" to a run.` },
      text: `${table}\n\nSaved to ${path}.`,
    };
  },
});
