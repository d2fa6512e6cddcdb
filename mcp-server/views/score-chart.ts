import type { Dimension, ModelScore } from '../../config-schema/scores.ts';
import { bar, type Html, html, track } from './html.ts';
import { dimensionNames, type Translate } from './words.ts';

export type ScoredModel = ModelScore & { model: string };

/** The eight dimensions of each model, best model first. */
export function drawScores(models: readonly ScoredModel[], t: Translate): Html {
  const ranked = models.toSorted((a, b) => (b.overall_score ?? 0) - (a.overall_score ?? 0));
  return html`<h1>${t('Model scores')}</h1>
    <p class="muted">${t('From 1 to 10, based on checks, measurements and ratings.')}</p>
    <div class="cards">${ranked.map((model) => drawModel(model, t))}</div>`;
}

function drawModel(scored: ScoredModel, t: Translate): Html {
  const { model, dimensions, overall_score, evaluation_count = 0, role_fit_history = {} } = scored;
  const row = (name: string, score: number | undefined, tone: string): Html => {
    const figure = score?.toFixed(1) ?? '–';
    return html`<tr><th scope="row">${name}</th>
      <td class="wide">${track(score === undefined ? [] : bar(0, score / 10, tone, figure), figure)}</td>
      <td class="figure">${figure}</td></tr>`;
  };
  const rows = Object.entries(dimensionNames(t)).map(([key, name]) =>
    row(name, dimensions?.[key as Dimension], 'busy'),
  );
  const fits = Object.entries(role_fit_history).map(([role, fit]) => row(role, fit, 'plain'));
  return html`<section class="card">
    <h2>${model}<span class="aside">${overall_score?.toFixed(1) ?? '–'}</span></h2>
    <p class="muted">${t('Evaluations: {0}', evaluation_count)}</p>
    <table class="chart">${rows}
      ${fits.length > 0 && html`<tr><td colspan="3"><h3>${t('Fit for roles')}</h3></td></tr>${fits}`}
    </table></section>`;
}
