import type { ProviderConfig, WireApi } from '../../config-schema/providers.ts';
import { foldName } from '../../config-schema/reading/names.ts';

/** How a provider departs from the plain wire format. */
export interface Quirks {
  limitField?: 'max_completion_tokens';
  keyHeader?: 'api-key';
  /** Demands `reasoning_content` on every assistant turn; others reject it. */
  echoesReasoning?: boolean;
  /** Demands a thought signature on tool calls. */
  signsCalls?: boolean;
  /** Sends usage by itself and rejects `stream_options`. */
  sendsUsageUnasked?: boolean;
  takesCacheKey?: boolean;
  /** Reports the billed amount, and passes cache marks on to Claude models. */
  isBroker?: boolean;
}

export interface Preset {
  name: string;
  label: string;
  api: WireApi;
  /** Absent where each customer has an address of their own. */
  baseUrl?: string;
  hostPattern?: RegExp;
  keyVariable?: string;
  aliases?: string[];
  /** The provider's id in the price catalogue. */
  catalogue?: string;
  local?: boolean;
  quirks?: Quirks;
}

export const PRESETS: readonly Preset[] = [
  {
    name: 'openai',
    label: 'OpenAI',
    api: 'openai-responses',
    baseUrl: 'https://api.openai.com/v1',
    keyVariable: 'OPENAI_API_KEY',
    catalogue: 'openai',
    quirks: { limitField: 'max_completion_tokens', takesCacheKey: true },
  },
  {
    name: 'anthropic',
    label: 'Anthropic',
    api: 'anthropic',
    baseUrl: 'https://api.anthropic.com',
    keyVariable: 'ANTHROPIC_API_KEY',
    aliases: ['claude'],
    catalogue: 'anthropic',
  },
  {
    name: 'gemini',
    label: 'Google Gemini',
    api: 'openai-chat',
    baseUrl: 'https://generativelanguage.googleapis.com/v1beta/openai',
    keyVariable: 'GEMINI_API_KEY',
    aliases: ['google'],
    catalogue: 'google',
    quirks: { signsCalls: true },
  },
  {
    name: 'azure',
    label: 'Azure OpenAI',
    api: 'openai-responses',
    hostPattern: /\.openai\.azure\.com$/,
    keyVariable: 'AZURE_OPENAI_API_KEY',
    aliases: ['azure-openai'],
    catalogue: 'azure',
    quirks: { limitField: 'max_completion_tokens', keyHeader: 'api-key', takesCacheKey: true },
  },
  {
    name: 'deepseek',
    label: 'DeepSeek',
    api: 'openai-chat',
    baseUrl: 'https://api.deepseek.com',
    keyVariable: 'DEEPSEEK_API_KEY',
    catalogue: 'deepseek',
    quirks: { echoesReasoning: true },
  },
  {
    name: 'openrouter',
    label: 'OpenRouter',
    api: 'openai-chat',
    baseUrl: 'https://openrouter.ai/api/v1',
    keyVariable: 'OPENROUTER_API_KEY',
    catalogue: 'openrouter',
    quirks: { isBroker: true },
  },
  {
    name: 'groq',
    label: 'Groq',
    api: 'openai-chat',
    baseUrl: 'https://api.groq.com/openai/v1',
    keyVariable: 'GROQ_API_KEY',
    catalogue: 'groq',
  },
  {
    name: 'mistral',
    label: 'Mistral',
    api: 'openai-chat',
    baseUrl: 'https://api.mistral.ai/v1',
    keyVariable: 'MISTRAL_API_KEY',
    catalogue: 'mistral',
    quirks: { sendsUsageUnasked: true },
  },
  {
    name: 'xai',
    label: 'xAI',
    api: 'openai-chat',
    baseUrl: 'https://api.x.ai/v1',
    keyVariable: 'XAI_API_KEY',
    aliases: ['grok'],
    catalogue: 'x-ai',
  },
  { name: 'ollama', label: 'Ollama', api: 'openai-chat', baseUrl: 'http://localhost:11434/v1', local: true },
  { name: 'vllm', label: 'vLLM', api: 'openai-chat', baseUrl: 'http://localhost:8000/v1', local: true },
  {
    name: 'lmstudio',
    label: 'LM Studio',
    api: 'openai-chat',
    baseUrl: 'http://localhost:1234/v1',
    local: true,
  },
];

export function presetNamed(name: string): Preset | undefined {
  return PRESETS.find((preset) =>
    [preset.name, ...(preset.aliases ?? [])].some((known) => foldName(known) === foldName(name)),
  );
}

/** A vendor's own host says more about the API than the name the user gave it. */
export function presetFor({ name, base_url }: Pick<ProviderConfig, 'name' | 'base_url'>): Preset | undefined {
  const url = base_url ? new URL(base_url) : undefined;
  const isAt = ({ baseUrl, hostPattern, local }: Preset): boolean =>
    !!url && !local && (baseUrl ? new URL(baseUrl).host === url.host : !!hostPattern?.test(url.hostname));
  return PRESETS.find(isAt) ?? presetNamed(name);
}
