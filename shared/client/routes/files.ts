import type { FileLimits, FileState } from '../../protocol/files.ts';
import type { PageQuery, PageResponse } from '../../protocol/messages.ts';
import { path } from '../http.ts';

export abstract class FileRoutes extends ChannelRoutes {
  /** A channel's messages that have files. */
  filesIn(channel: string, query: Partial<Omit<PageQuery, 'after'>> = {}): Promise<PageResponse> {
    return this.requester.send('GET', path`/v1/channels/${channel}/files`, { query });
  }

  /** New URLs, and whether the bytes have reached the replica. A file that is gone is left out. */
  fileStates(ids: readonly string[]): Promise<FileState[]> {
    return this.requester.field('states', 'POST', '/v1/files/states', { body: { ids } });
  }

  fileLimits(): Promise<FileLimits> {
    return this.requester.send('GET', '/v1/files/limits');
  }

  /** Gives up an upload that has not been posted. */
  async discardUpload(id: string): Promise<void> {
    await this.requester.send('DELETE', path`/v1/files/${id}`);
  }
}
