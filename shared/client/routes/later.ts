import { nanoid } from 'nanoid';
import type { Reminder, Reschedule, Schedule, Scheduled } from '../../protocol/later.ts';
import { path } from '../http.ts';
import { RouteGroup } from '../requester.ts';

export abstract class LaterRoutes extends RouteGroup {
  /** It is given a key if it has none, so that a retry schedules nothing twice. */
  schedule(channel: string, post: Schedule): Promise<Scheduled> {
    const body = { ...post, key: post.key ?? nanoid() };
    const route = path`/v1/channels/${channel}/scheduled`;
    return this.requester.field('scheduled', 'POST', route, { body });
  }

  /** Your own that wait, and those that could not be sent. */
  scheduled(): Promise<Scheduled[]> {
    return this.requester.field('scheduled', 'GET', '/v1/scheduled');
  }

  updateScheduled(id: string, body: Reschedule): Promise<Scheduled> {
    return this.requester.field('scheduled', 'PATCH', path`/v1/scheduled/${id}`, { body });
  }

  cancelScheduled(id: string): Promise<Scheduled> {
    return this.requester.field('scheduled', 'DELETE', path`/v1/scheduled/${id}`);
  }

  reminders(): Promise<Reminder[]> {
    return this.requester.field('reminders', 'GET', '/v1/reminders');
  }

  /** At that ISO time, the message is an unread item of your inbox. */
  remind(id: string, at: string): Promise<Reminder> {
    const route = path`/v1/messages/${id}/reminder`;
    return this.requester.field('reminder', 'PUT', route, { body: { at } });
  }

  async cancelReminder(id: string): Promise<void> {
    await this.requester.answer('DELETE', path`/v1/messages/${id}/reminder`);
  }
}
