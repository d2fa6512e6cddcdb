import { expect, test } from 'vitest';
import { connect } from '../support/mcp.js';
import { withMeetings } from '../support/meetings.js';
import { byTask, call, task, taskOf } from '../support/script.js';
import { CHEAP, makeWorld, STRONG } from '../support/world.js';

const modelsOf = (world) =>
  Object.fromEntries(world.provider.requests.map((request) => [taskOf(request), request.model]));

test('a team has the six default roles and the user’s own, each with its reason', async () => {
  const roles = { translator: { description: 'Translates.', required_capabilities: ['languages'] } };
  const models = [
    { ...CHEAP, capabilities: ['coding'] },
    { ...STRONG, capabilities: ['coding', 'languages'] },
  ];
  const world = await makeWorld({
    config: { models },
    files: { '.trae/config/team-roles.json': JSON.stringify({ roles }) },
  });
  const { members } = await (await connect(world)).ok('create_team', { name: 'all', goal: 'Build things' });
  const byRole = Object.fromEntries(members.map(({ role, model }) => [role, model]));
  expect(Object.keys(byRole)).toEqual([
    'project_manager',
    'architect',
    'developer',
    'tester',
    'reviewer',
    'analyst',
    'translator',
  ]);
  expect(byRole.translator).toBe('a/strong');
  expect(byRole.reviewer).not.toBe(byRole.developer);
  for (const { reason } of members) {
    const [score, capability, cost, availability, balance] = reason.match(/\d\.\d\d/g).map(Number);
    expect(score).toBeCloseTo(0.4 * capability + 0.3 * cost + 0.2 * availability + 0.1 * balance, 1);
  }
  expect(world.json('.trae/config/teams/all.json').members).toEqual(members);
  expect(world.provider.requests).toEqual([]);
});

test('scores can outweigh price', async () => {
  const scores = { cheap: { overall_score: 1 }, strong: { overall_score: 10 } };
  const world = await makeWorld({ files: { '.trae/data/model_scores.json': JSON.stringify({ scores }) } });
  const { data } = await world.cliJson('create-team', 'x', '--roles', 'developer');
  expect(data.members).toMatchObject([{ role: 'developer', model: 'b/strong' }]);
});

test('unchecked work goes to the role’s model, and a saved team keeps to its own models', async () => {
  const world = await makeWorld();
  await world.cli('create-team', 'dear', '--members', 'developer=strong');
  await world.run({ team: 'dear', tasks: [task('plain'), task('checked', { check: 'true' })] });
  expect(modelsOf(world)).toEqual({ plain: 'strong', checked: 'strong' });
});

test('a reviewer is another model than the one that did the work', async () => {
  const world = await makeWorld();
  const review = (id, of) => task(id, { role: 'reviewer', depends_on: [of], check: 'true' });
  await world.run({
    tasks: [
      task('a', { model: 'cheap' }),
      task('b', { model: 'strong' }),
      review('of-a', 'a'),
      review('of-b', 'b'),
    ],
  });
  expect(modelsOf(world)).toMatchObject({ 'of-a': 'strong', 'of-b': 'cheap' });
});

test('in a meeting the models agree on the roles, nominate themselves and vote', async () => {
  const nomination = ({ model }) =>
    call('submit_nomination', {
      roles_needed: model === 'cheap' ? ['developer', 'tester', 'analyst'] : ['Developer', 'tester'],
      nominate: model === 'cheap' ? ['developer', 'tester'] : ['developer'],
      reason: 'I can.',
    });
  const world = await makeWorld({ script: withMeetings(byTask({}), { nomination }) });
  const team = await (await connect(world)).ok('create_team', {
    name: 'met',
    goal: 'Build a parser',
    meeting: true,
    budget: 1,
  });
  expect(team.members).toMatchObject([
    { role: 'developer', model: 'b/strong', reason: expect.stringContaining('Won 2 of 2 votes') },
    { role: 'tester', model: 'a/cheap', reason: expect.stringContaining('The only nominee') },
  ]);
  expect(world.json('.trae/config/teams/met.json').members).toEqual(team.members);
  expect(team.cost).toBeCloseTo(world.spentThisMonth(), 9);
});

test('after a failure the run can go on with another team, but finished tasks cannot be changed', async () => {
  const world = await makeWorld({ script: ({ model }) => model });
  await world.cli('create-team', 'weak', '--members', 'developer=cheap');
  await world.cli('create-team', 'dear', '--members', 'developer=strong');
  const tasks = [
    task('easy', { tools: 'none' }),
    task('hard', { tools: 'none', check: 'grep -q strong "$TEAMWORK_RESULT"' }),
  ];
  expect((await world.run({ team: 'weak', tasks })).data.analysis.options[0].choice).toBe('change_team');
  const edit = (fields) => world.cli('resume', '--plan', world.planFile({ tasks: [fields] }));
  expect(await edit({ id: 'easy', description: 'Again.' })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('is finished'),
  });
  expect(await edit({ id: 'hard', depends_on: ['hard'] })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('cycle'),
  });
  const { data } = await world.cliJson('resume', '--team', 'dear');
  expect(data).toMatchObject({
    status: 'completed',
    tasks: [
      { attempts: 1, model: 'a/cheap' },
      { attempts: 4, model: 'b/strong' },
    ],
  });
});

test('a task can name one of two members in the same role', async () => {
  const members = [
    { name: 'junior', role: 'developer', model: 'cheap' },
    { name: 'senior', role: 'developer', model: 'strong' },
  ];
  const world = await makeWorld({ files: { 'pair.json': JSON.stringify({ name: 'pair', members }) } });
  await world.run({
    team: 'pair.json',
    tasks: [task('a', { role: 'junior' }), task('b', { role: 'senior', check: 'true' })],
  });
  expect(modelsOf(world)).toEqual({ a: 'cheap', b: 'strong' });
});
