import type { ModelRow, Overview } from '../../mcp-server/operations/editor/overview.ts';
import type { Tone } from '../../mcp-server/views/words.ts';
import { joined, priceOf, t } from '../words.ts';
import { icon, problemRow, type Row } from './tree.ts';

const OPEN_CONFIG = { command: 'teamwork.openConfig', title: '' };

export function modelRows({ models, problem, spending }: Overview): Row[] {
  if (problem) return [{ ...problemRow(problem), command: OPEN_CONFIG }];
  return models.map((model) => {
    const { id, host, score, config, kind } = model;
    const [tone, status] = statusOf(model);
    const scored = score !== undefined && t('Score {0}', score.toFixed(1));
    const description = joined(status, quotaOf(model), scored, host && t('Host'));
    const price = priceOf(config, kind, spending?.currency ?? '');
    return {
      id,
      model: id,
      label: id,
      description,
      tooltip: [id, description, price, model.problem ?? model.obstacle].filter(Boolean).join('\n'),
      iconPath: icon(tone === 'bad' ? 'warning' : host ? 'star-full' : 'circle-filled', tone),
      contextValue: 'model',
      command: model.problem ? OPEN_CONFIG : undefined,
    };
  });
}

function statusOf({ status, problem }: ModelRow): [Tone, string] {
  const statuses: Record<ModelRow['status'], [Tone, string]> = {
    available: ['good', t('Available')],
    busy: ['busy', t('Busy')],
    rate_limited: ['warn', t('Rate limited')],
    quota_exceeded: ['bad', t('Quota used up')],
    expired: ['bad', t('Expired')],
    offline: ['bad', t('Offline')],
  };
  return problem ? ['bad', t('Needs set-up')] : statuses[status];
}

function quotaOf({ used, config: { daily_quota, monthly_quota } }: ModelRow): string | undefined {
  return (
    used &&
    joined(
      daily_quota !== undefined && t('{0}/{1} today', used.daily, daily_quota),
      monthly_quota !== undefined && t('{0}/{1} this month', used.monthly, monthly_quota),
    )
  );
}
