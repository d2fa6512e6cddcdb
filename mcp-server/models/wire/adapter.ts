import type { WireApi } from '../../../config-schema/providers.ts';
import type { Endpoint } from '../access.ts';
import type { ModelRequest, Reply } from '../conversation.ts';
import type { Model } from '../roster.ts';

export interface Exchange {
  endpoint: Endpoint;
  model: Model;
  request: ModelRequest;
  signal: AbortSignal;
  /** Called for every event of the stream. */
  onActivity(): void;
}

export interface ListedModel {
  name: string;
  context_window?: number;
  max_output_tokens?: number;
}

export interface Adapter {
  /** Resolves to undefined if the stream ends before the provider has said that the reply is whole. */
  stream(exchange: Exchange): Promise<Reply | undefined>;
  listModels(endpoint: Endpoint, signal: AbortSignal): Promise<ListedModel[]>;
}

/** Each SDK is loaded on first use. */
export const ADAPTERS: Record<WireApi, () => Promise<Adapter>> = {
  'openai-chat': () => import('./openai-chat.ts'),
  'openai-responses': () => import('./openai-responses.ts'),
  anthropic: () => import('./anthropic.ts'),
};
