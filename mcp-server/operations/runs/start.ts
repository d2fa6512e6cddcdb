import type { Plan } from '../../../config-schema/plan.ts';
import { errorAt } from '../../../config-schema/reading/problem.ts';
import { invalid } from '../../errors.ts';
import { requireUsable } from '../../models/roster.ts';
import { keyScrubber } from '../../models/secrets.ts';
import { commandOf, compileTasks, modelsInReach, type Work } from '../../planning/compile.ts';
import { methodFor } from '../../planning/method.ts';
import { planningTask } from '../../planning/planner.ts';
import { driveRun, type LiveRun } from '../../runs/engine.ts';
import type { RunEvent, RunSettings } from '../../runs/events.ts';
import { Journal } from '../../runs/journal.ts';
import type { Places } from '../../store/places.ts';
import type { Sourced } from '../../store/user-file.ts';
import { loadResources, type Resources } from '../../team/resources.ts';
import { readTeam, seatsOf } from '../../team/saved-teams.ts';
import { repositoryIdFor } from '../../workspace/repository.ts';

const DEFAULT_CONCURRENCY = 8;

/** Checks everything that can be checked for free, and only then creates the run and starts it. */
export async function startRun(places: Places, { value: plan, describe }: Sourced<Plan>): Promise<LiveRun> {
  const resources = await loadResources(places);
  const config = resources.roster.source.value;
  const saved = plan.team === undefined ? undefined : await readTeam(places, plan.team);
  const settings: RunSettings = {
    goal: plan.goal ?? saved?.value.goal,
    check: commandOf(plan.check),
    budget: plan.budget ?? config.budget?.max_run_cost,
    currency: resources.roster.currency,
    concurrency: plan.concurrency ?? DEFAULT_CONCURRENCY,
    apply: plan.apply ?? true,
    meetings: plan.meetings ?? 'auto',
    team: saved && {
      name: saved.value.name,
      members: seatsOf(saved.value.members, saved.describe, resources),
    },
    repository: repositoryIdFor(places.workspace),
  };
  if (!plan.tasks && !settings.goal) throw invalid(describe(errorAt([], 'Give a goal, or a list of tasks.')));
  const work = plan.tasks
    ? compileTasks({ value: plan.tasks, describe }, settings.team, resources)
    : { tasks: [planningTask(settings, resources)], team: { members: [] } };
  const warnings = [...resources.warnings, ...(saved?.warnings ?? [])];
  const events = [
    ...addWork(work, resources),
    ...warnings.map((message): RunEvent => ({ type: 'warned', message })),
  ];
  const journal = Journal.create(places, settings, events, keyScrubber(config.providers, places));
  return driveRun(journal, resources.roster, methodFor(resources));
}

export function addWork(work: Work, resources: Resources): RunEvent[] {
  requireUsable(resources.roster, modelsInReach(work, resources));
  return [
    { type: 'team_assembled', team: work.team },
    { type: 'tasks_added', tasks: work.tasks },
  ];
}
