import type { FileLimits, FileState } from '../../protocol/files.ts';
import type { PageQuery, PageResponse } from '../../protocol/messages.ts';
import { path } from '../http.ts';
import { RouteGroup } from '../requester.ts';

export abstract class FileRoutes extends RouteGroup {
  /** A channel's messages that have files. */
  filesIn(channel: string, query: Partial<Omit<PageQuery, 'after'>> = {}): Promise<PageResponse> {
    return this.requester.answer('GET', path`/v1/channels/${channel}/files`, { query });
  }

  /** New URLs, and whether the bytes have reached the replica. A file that is gone is left out. */
  fileStates(ids: readonly string[]): Promise<FileState[]> {
    return this.requester.field('states', 'POST', '/v1/files/states', { body: { ids } });
  }

  fileLimits(): Promise<FileLimits> {
    return this.requester.answer('GET', '/v1/files/limits');
  }

  /** Gives up an upload that has not been posted. */
  async discardUpload(id: string): Promise<void> {
    await this.requester.answer('DELETE', path`/v1/files/${id}`);
  }
}
