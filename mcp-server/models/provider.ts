import type { ProviderConfig, WireApi } from '../../config-schema/providers.ts';
import { type Preset, presetFor, type Quirks } from './presets.ts';

/** A configured provider with its preset filled in. */
export interface Provider {
  name: string;
  api: WireApi;
  /** Absent when neither the configuration nor a preset gives one. */
  baseUrl?: string;
  /** As written: a reference or a literal. */
  apiKey?: string;
  preset?: Preset;
  quirks: Quirks;
  /** Runs on the user's own hardware, so a model without a price is free. */
  local: boolean;
  silenceMs: number;
}

export function resolveProvider(written: ProviderConfig): Provider {
  const preset = presetFor(written);
  const api = written.api ?? preset?.api ?? 'openai-chat';
  const address = written.base_url ?? preset?.baseUrl;
  const url = address === undefined ? undefined : new URL(address);
  return {
    name: written.name,
    api,
    baseUrl: url && apiRoot(url, api, preset),
    apiKey: written.api_key || undefined,
    preset,
    quirks: preset?.quirks ?? {},
    // A hosted vendor's name on a loopback address is a proxy to that vendor, and still costs money.
    local: !!url && (preset ? !!preset.local && isOnOwnNetwork(url) : isLoopback(url)),
    silenceMs: (written.timeout_seconds ?? 300) * 1000,
  };
}

/** People paste addresses with and without the version, or with the whole endpoint. */
function apiRoot(url: URL, api: WireApi, preset: Preset | undefined): string {
  const path = url.pathname.replace(/\/+$/, '').replace(/\/(chat\/completions|responses|messages)$/, '');
  if (api === 'anthropic') return url.origin + path.replace(/\/v1$/, '');
  if (path || !preset) return url.origin + path;
  const usual = preset.baseUrl ? new URL(preset.baseUrl).pathname : '/openai/v1';
  return url.origin + usual.replace(/\/$/, '');
}

export function isLoopback(url: URL): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(url.hostname);
}

function isOnOwnNetwork(url: URL): boolean {
  const privateAddress = /^(10\.\d+|192\.168|172\.(1[6-9]|2\d|3[01]))\.\d+\.\d+$/;
  const privateName = /^[^.:]+$|\.(local|lan|internal)$/;
  return isLoopback(url) || privateAddress.test(url.hostname) || privateName.test(url.hostname);
}
