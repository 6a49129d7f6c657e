import type { ChannelRetention, RetentionPreview } from '../../protocol/retention.ts';
import type { UpdateWorkspace, Workspace } from '../../protocol/workspace.ts';
import { path } from '../http.ts';
import { RouteGroup } from '../requester.ts';

export abstract class WorkspaceRoutes extends RouteGroup {
  workspace(): Promise<Workspace> {
    return this.requester.field('workspace', 'GET', '/v1/workspace');
  }

  updateWorkspace(body: UpdateWorkspace): Promise<Workspace> {
    return this.requester.field('workspace', 'PATCH', '/v1/workspace', { body });
  }

  /** How many messages would be erased at once, in one channel or in all without their own setting. */
  previewRetention(query: { days: number; channel?: string }): Promise<RetentionPreview> {
    return this.requester.answer('GET', '/v1/retention/preview', { query });
  }

  retention(channel: string): Promise<ChannelRetention> {
    return this.requester.field('retention', 'GET', path`/v1/channels/${channel}/retention`);
  }

  /** With `null`, the channel follows the workspace again. */
  setRetention(channel: string, days: number | null): Promise<ChannelRetention> {
    const route = path`/v1/channels/${channel}/retention`;
    return days === null
      ? this.requester.field('retention', 'DELETE', route)
      : this.requester.field('retention', 'PUT', route, { body: { days } });
  }
}
