/** What a replica keeps about itself in the `meta` table, so that one file is all of it. */
export const META = {
  workspaceKey: 'workspace_key',
  replicaId: 'replica_id',
  /** The name and public URL of the last run, for commands that find the replica stopped. */
  name: 'last_name',
  url: 'last_url',
  /** Other replicas, one address a line. */
  addresses: 'addresses',
  /** What `causeway carry` keeps between visits. */
  carry: 'carry',
} as const;
