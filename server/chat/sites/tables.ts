import type { Directory } from '../channels/permissions.ts';
import type { Context } from '../core/context.ts';
import type { Storage } from '../core/subject.ts';
import type { FileTables } from '../files/tables.ts';
import type { MessageTables } from '../messages/tables.ts';
import type { SITE_BODIES } from './events.ts';
import type { Sites } from './sites.ts';

export type Needs = Directory & FileTables & Pick<MessageTables, 'amendments' | 'messages'>;
export type SiteTables = Storage & Needs & { readonly sites: Sites };
export type SiteContext = Context<SiteTables, typeof SITE_BODIES>;
