import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Allowance, isReservation } from '../../mcp-server/models/budget/allowance.ts';
import { emptyLedger, settleAbandoned, spentInMonth } from '../../mcp-server/models/budget/ledger.ts';
import { thisProcess } from '../../mcp-server/store/holder.ts';

const NOON = Date.UTC(2030, 0, 15, 12);
const DEAD = { ...thisProcess(), pid: 2 ** 30 };
const modelWith = (fields) => ({ id: 'a/m', pricing: {}, config: {}, ...fields });
const claimOn = (model, fixed = 1, maxOutputTokens = 1000) => ({
  model,
  quote: { fixed, perOutputToken: 0.001, maxOutputTokens },
  inputTokens: 100,
});

/** Runs that share one ledger in memory, with a clock that the test moves. */
function makeBank(monthlyBudget) {
  const bank = { ledger: emptyLedger(), now: NOON, monthlyBudget, runs: [] };
  const costOfRun = (id) =>
    bank.runs[id].calls.reduce((sum, { amount }) => sum + amount, bank.runs[id].spent);
  bank.open = (runBudget) => {
    const id = String(bank.runs.length);
    const allowance = new Allowance({ runId: id, folder: id, holder: thisProcess(), spent: 0, runBudget });
    const run = { spent: 0, calls: [], runBudget, worstCase: () => costOfRun(id) };
    run.renew = (serve = () => {}) => {
      // Each run has only its own copy of the file.
      const copy = structuredClone(bank.ledger);
      settleAbandoned(copy, costOfRun);
      allowance.renew(copy, bank, serve);
      bank.ledger = copy;
    };
    run.ask = (claim) => {
      let answer = allowance.fromLease(claim, bank.now);
      if (!answer) {
        run.renew((ask) => {
          answer = ask(claim);
        });
      }
      if (isReservation(answer)) run.calls.push(answer);
      return answer;
    };
    run.settle = (share = 1, tokens = undefined) => {
      const call = run.calls.shift();
      run.spent += (call?.amount ?? 0) * share;
      call?.settle(call.amount * share, tokens);
    };
    run.kill = () => {
      bank.ledger = structuredClone(bank.ledger);
      bank.ledger.leases[id].holder = DEAD;
    };
    run.renew();
    bank.runs.push(run);
    return run;
  };
  return bank;
}

const moves = fc.array(
  fc.record({
    who: fc.nat(2),
    move: fc.constantFrom('ask', 'ask', 'ask', 'ask', 'settle', 'settle', 'settle', 'renew', 'wait', 'kill'),
    size: fc.nat(1000).map((thousandths) => thousandths / 1000),
    limited: fc.boolean(),
  }),
  { maxLength: 150, size: 'max' },
);

test('whatever runs do and whenever they die, no budget, quota or slot limit is passed and the books balance', () => {
  const quota = { monthly: 12, usedElsewhere: { daily: 0, monthly: 0 } };
  const [plain, scarce] = [modelWith(), modelWith({ id: 'a/scarce', maxConcurrent: 2, pricing: { quota } })];
  const budgets = fc.nat(10_000).map((cents) => cents / 100);
  const property = fc.property(budgets, budgets, moves, (monthly, perRun, steps) => {
    const bank = makeBank(monthly);
    const live = [bank.open(perRun), bank.open(), bank.open(perRun / 8)];
    const scarceCalls = new Set();
    const total = () => bank.runs.reduce((sum, run) => sum + run.worstCase(), 0);
    for (const { who, move, size, limited } of steps) {
      const run = live[who];
      if (move === 'ask') {
        const answer = run.ask(claimOn(limited ? scarce : plain, size, 1 + Math.floor(size * 8000)));
        if (limited && isReservation(answer)) scarceCalls.add(answer);
      } else if (move === 'wait') bank.now += size * 2000;
      else if (move === 'settle') run.settle(size);
      else run[move]();
      if (move === 'kill') live[who] = bank.open(run.runBudget);

      const open = live.flatMap(({ calls }) => calls).filter((call) => scarceCalls.has(call));
      const withinRun = run.worstCase() <= (run.runBudget ?? Infinity) + 1e-7;
      if (total() > monthly + 1e-7 || !withinRun || open.length > 2 || scarceCalls.size > 12) return false;
    }
    for (const run of live) {
      while (run.calls.length) run.settle();
      run.renew();
    }
    return Math.abs(spentInMonth(bank.ledger, new Date(bank.now)) - total()) < 1e-6;
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('most calls are reserved without the ledger', () => {
  const bank = makeBank(10_000);
  const run = bank.open();
  const versions = new Set();
  for (let i = 0; i < 1000; i++) {
    run.ask(claimOn(modelWith()));
    run.settle(0.05);
    versions.add(bank.ledger);
  }
  expect(versions.size).toBe(1);
});

test('a run that always has another call ready still lets a waiting run have the slot', () => {
  const bank = makeBank();
  const [busy, other] = [bank.open(), bank.open()];
  const claim = claimOn(modelWith({ maxConcurrent: 1 }));
  busy.ask(claim);
  expect(other.ask(claim)).toBe('wait');
  busy.renew();
  busy.settle();
  bank.now++;
  expect(busy.ask(claim)).toBe('wait');
  expect(isReservation(other.ask(claim))).toBe(true);
  other.settle();
  expect(other.ask(claim)).toBe('wait');
  expect(isReservation(busy.ask(claim))).toBe(true);
});

test('a suspended run loses its place in line', () => {
  const bank = makeBank();
  const [busy, suspended] = [bank.open(), bank.open()];
  const claim = claimOn(modelWith({ maxConcurrent: 1 }));
  busy.ask(claim);
  suspended.ask(claim);
  busy.settle();
  bank.now += 11_000;
  expect(isReservation(busy.ask(claim))).toBe(true);
});

test('a new month brings a new budget and new quotas, and a kill in it is charged to it', () => {
  const bank = makeBank(2);
  const quota = { monthly: 1, usedElsewhere: { daily: 0, monthly: 0 } };
  const claim = claimOn(modelWith({ pricing: { quota } }));
  bank.now = Date.UTC(2030, 0, 31, 23, 59, 59);
  const run = bank.open();
  run.ask(claim);
  run.settle();
  expect(run.ask(claim).message).toMatch(/quota/);
  expect(run.ask(claimOn(modelWith())).limit).toBe('month');
  bank.now += 1500;
  expect(isReservation(run.ask(claim))).toBe(true);
  run.kill();
  bank.open();
  expect(bank.ledger.months).toEqual({ '2030-01': { spent: 2 }, '2030-02': { spent: 2 } });
});

test('the lease of a dead run whose journal is gone is charged in full', () => {
  const bank = makeBank(100);
  const run = bank.open();
  run.ask(claimOn(modelWith()));
  run.kill();
  const { held } = bank.ledger.leases[0];
  settleAbandoned(bank.ledger, () => undefined);
  expect(spentInMonth(bank.ledger, new Date(NOON))).toBe(held);
  expect(held).toBeGreaterThan(2);
});

test('requests per minute are counted over all runs', () => {
  const bank = makeBank();
  const [one, two] = [bank.open(), bank.open()];
  const claim = claimOn(modelWith({ config: { requests_per_minute: 2 } }));
  expect([one, two, one].map((run) => isReservation(run.ask(claim)))).toEqual([true, true, false]);
  bank.now += 60_000;
  expect(two.ask(claim)).toBe('wait');
  bank.now += 2_000;
  expect(isReservation(two.ask(claim))).toBe(true);
});

test('tokens per minute count a call at its limit until its real size is known', () => {
  const run = makeBank().open();
  const claim = claimOn(modelWith({ config: { tokens_per_minute: 2000 } }));
  run.ask(claim);
  expect(run.ask(claim)).toBe('wait');
  run.settle(1, 150);
  expect(isReservation(run.ask(claim))).toBe(true);
});
