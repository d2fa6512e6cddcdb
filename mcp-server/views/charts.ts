import { money } from '../text.ts';
import { taskAnchor } from './graph.ts';
import { bar, type Html, html, section, track } from './html.ts';
import type { AttemptView, RunView } from './run-view.ts';
import { duration, statusName, type Translate, toneOf } from './words.ts';

export function drawTimeline({ tasks, workingMs, summary }: RunView, t: Translate): Html {
  const begun = tasks
    .filter(({ attempts }) => attempts.length)
    .sort((a, b) => (a.attempts[0]?.start ?? 0) - (b.attempts[0]?.start ?? 0));
  if (!begun.length) return html``;
  const whole = workingMs || 1;
  const describe = ({ model, status, start, end, cost }: AttemptView): string =>
    [model, statusName(status, t), duration(end - start), money(cost, summary.currency)].join(' · ');
  const rows = begun.map(({ id, title, attempts }) => {
    const bars = attempts.map((each) =>
      bar(each.start / whole, each.end / whole, toneOf(each.status), describe(each)),
    );
    const ms = attempts.reduce((sum, { start, end }) => sum + end - start, 0);
    return html`<tr><th scope="row"><a href="#${taskAnchor(id)}" title="${title}">${title}</a></th>
      <td class="wide">${track(bars, attempts.map(describe).join('; '))}</td>
      <td class="figure">${duration(ms)}</td></tr>`;
  });
  const statuses = new Set(begun.flatMap(({ attempts }) => attempts.map(({ status }) => status)));
  const key = [...statuses].map(
    (each) => html`<span class="key ${toneOf(each)}">${statusName(each, t)}</span>`,
  );
  return section(
    'timeline',
    t('Timeline'),
    html`<div class="scroll"><table class="chart">${rows}</table></div><p class="muted">${key}</p>`,
  );
}

export function drawCosts({ costs, summary }: RunView, t: Translate): Html {
  if (!costs.length) return html``;
  const dearest = costs[0]?.cost || 1;
  const rows = costs.map(({ model, cost, calls, inputTokens, outputTokens }) => {
    const amount = money(cost, summary.currency);
    const counts = [calls, inputTokens, outputTokens].map((count) => count.toLocaleString('en'));
    return html`<tr><th scope="row" title="${model}">${model}</th>
      <td class="wide">${track(cost ? bar(0, cost / dearest, 'busy', amount) : [], amount)}</td>
      ${[amount, ...counts].map((figure) => html`<td class="figure">${figure}</td>`)}</tr>`;
  });
  const headings = [t('Cost'), t('Calls'), t('Tokens in'), t('Tokens out')];
  return section(
    'costs',
    t('Cost by model'),
    html`<div class="scroll"><table class="chart">
      <tr><td colspan="2"></td>${headings.map((name) => html`<th scope="col" class="figure">${name}</th>`)}</tr>
      ${rows}</table></div>`,
  );
}
