import type { ReplicaInfo } from '../../shared/protocol/status.ts';
import type { ApiServices } from './services.ts';

/** What a client needs to show where it is, and to move if this replica dies. */
export function replicaInfo({
  replica,
  acquaintances,
}: Pick<ApiServices, 'replica' | 'acquaintances'>): ReplicaInfo {
  const { id, name } = replica.identity;
  return {
    id,
    name,
    peers: replica
      .status()
      .peers.map((peer) => peer.name)
      .sort(),
    site: replica.site?.id,
    cutOff: replica.isCutOff(),
    // Peers and clients share a port, so only the scheme differs.
    urls: replica.addressesForClients().map((address) => address.replace(/^ws/, 'http')),
    ...acquaintances.forPages(),
  };
}
