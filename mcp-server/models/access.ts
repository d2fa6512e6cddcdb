import { keyVariable } from '../../config-schema/providers.ts';
import { invalid } from '../errors.ts';
import { type Approval, isApproved } from '../store/approvals.ts';
import { credentialsPath, lookUpVariable } from '../store/credentials.ts';
import type { Places } from '../store/places.ts';
import { PRESETS } from './presets.ts';
import { isLoopback, type Provider } from './provider.ts';

/** A provider that may be called, with its key. */
export interface Endpoint extends Provider {
  baseUrl: string;
  key?: string;
}

/** What the user must allow before this provider is called. Configuration may have come with a clone. */
export function approvalFor(provider: Provider): Approval | undefined {
  if (!provider.baseUrl) return undefined;
  const url = new URL(provider.baseUrl);
  const variable = keyVariable(provider.apiKey);
  const keyOwner = variable && PRESETS.find((preset) => preset.keyVariable === variable);
  const standard = provider.preset?.baseUrl && new URL(provider.preset.baseUrl).origin === url.origin;
  if (isLoopback(url) || (standard && (!keyOwner || keyOwner === provider.preset))) return undefined;
  const key = variable ? `the key in ${variable} and ` : provider.apiKey ? 'its key and ' : '';
  return {
    id: `host ${url.origin} ${variable ?? '-'}`,
    description: `send ${key}your code to ${url.origin} (provider "${provider.name}")`,
  };
}

/** Why the provider cannot be called, and which of its fields is at fault. */
export function accessFault(
  provider: Provider,
  places: Places,
): { field: string; message: string } | undefined {
  const who = `provider "${provider.name}"`;
  if (!provider.baseUrl) return { field: 'base_url', message: `${who} has no address. Add base_url.` };
  const variable = keyVariable(provider.apiKey);
  if (variable && !lookUpVariable(places, variable)) {
    const remedy = `Set it, or add the line ${variable}=... to ${credentialsPath(places)}.`;
    return {
      field: 'api_key',
      message: `${who} needs the variable ${variable}, which is not set. ${remedy}`,
    };
  }
  const usualVariable = provider.preset?.keyVariable;
  if (!provider.apiKey && usualVariable && !isLoopback(new URL(provider.baseUrl))) {
    return { field: 'api_key', message: `${who} has no key. Add "api_key": "\${${usualVariable}}".` };
  }
  const approval = approvalFor(provider);
  if (!approval || isApproved(places, approval)) return undefined;
  const message = `you have not allowed Teamwork to ${approval.description}. Run \`teamwork trust\` in a terminal.`;
  return { field: 'base_url', message };
}

export function endpointFor(provider: Provider, places: Places): Endpoint {
  const fault = accessFault(provider, places);
  if (fault) throw invalid(fault.message);
  const variable = keyVariable(provider.apiKey);
  const key = variable ? lookUpVariable(places, variable) : provider.apiKey;
  return { ...provider, baseUrl: provider.baseUrl as string, key };
}
