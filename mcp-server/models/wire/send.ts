import type { Endpoint } from '../access.ts';
import type { ModelRequest, Reply } from '../conversation.ts';
import { ModelFailure } from '../failure.ts';
import type { Model } from '../roster.ts';
import { ADAPTERS, type ListedModel } from './adapter.ts';
import { brokenReply, classifyThrown, silentReply } from './classify.ts';
import { silenceLimits } from './silence.ts';

/** Makes one streamed request. Anything short of a whole reply is a `ModelFailure`. */
export async function sendRequest(
  endpoint: Endpoint,
  model: Model,
  request: ModelRequest,
  stop: AbortSignal,
): Promise<Reply> {
  const adapter = await ADAPTERS[endpoint.api]();
  if (stop.aborted) throw new ModelFailure('transient', 'The call was stopped before it was sent.');
  const controller = new AbortController();
  const { signal } = controller;
  const onStop = (): void => controller.abort(brokenReply(endpoint, 'was stopped'));
  const silence = setTimeout(() => controller.abort(silentReply(endpoint)), silenceLimits(endpoint).eventsMs);
  stop.addEventListener('abort', onStop);
  try {
    const reply = await adapter.stream({
      endpoint,
      model,
      request,
      signal,
      onActivity: () => silence.refresh(),
    });
    if (!reply) throw brokenReply(endpoint, 'was cut off');
    return reply;
  } catch (thrown) {
    throw signal.aborted ? signal.reason : classifyThrown(thrown, endpoint);
  } finally {
    clearTimeout(silence);
    stop.removeEventListener('abort', onStop);
  }
}

/** Asks the provider which models it offers. This is free, so it also serves as the connection test. */
export async function listModels(endpoint: Endpoint, timeoutMs = 15_000): Promise<ListedModel[]> {
  const adapter = await ADAPTERS[endpoint.api]();
  const signal = AbortSignal.timeout(timeoutMs);
  try {
    return await adapter.listModels(endpoint, signal);
  } catch (thrown) {
    if (!signal.aborted) throw classifyThrown(thrown, endpoint);
    throw new ModelFailure('transient', `Provider "${endpoint.name}" at ${endpoint.baseUrl} did not answer.`);
  }
}
