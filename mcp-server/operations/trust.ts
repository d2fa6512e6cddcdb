import { approvalFor } from '../models/access.ts';
import { resolveProvider } from '../models/provider.ts';
import { type Approval, isApproved } from '../store/approvals.ts';
import { readProviders } from '../store/config-files.ts';
import type { Places } from '../store/places.ts';
import { hostApprovals } from '../workspace/sandbox/hosts.ts';

/** What the configuration asks for that the user has not allowed. No MCP tool may grant these. */
export function pendingApprovals(places: Places): Approval[] {
  const asked = readProviders(places).value.providers.flatMap(
    (provider) => approvalFor(resolveProvider(provider)) ?? [],
  );
  return [...asked, ...hostApprovals(places)].filter((approval) => !isApproved(places, approval));
}
