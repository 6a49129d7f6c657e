import { RouteGroup } from '../requester.ts';
import { AccountRoutes } from './accounts.ts';
import { AttentionRoutes } from './attention.ts';
import { AuditRoutes } from './audit.ts';
import { ChannelRoutes } from './channels.ts';
import { EmojiRoutes } from './emoji.ts';
import { FileRoutes } from './files.ts';
import { GroupRoutes } from './groups.ts';
import { LaterRoutes } from './later.ts';
import { MessageRoutes } from './messages.ts';
import { PasskeyRoutes } from './passkeys.ts';
import { PreviewRoutes } from './previews.ts';
import { PushRoutes } from './push.ts';
import { ReplicaRoutes } from './replicas.ts';
import { SiteRoutes } from './sites.ts';
import { WorkspaceRoutes } from './workspace.ts';

const SUBJECTS = [
  AccountRoutes,
  AttentionRoutes,
  AuditRoutes,
  ChannelRoutes,
  EmojiRoutes,
  FileRoutes,
  GroupRoutes,
  LaterRoutes,
  MessageRoutes,
  PreviewRoutes,
  PasskeyRoutes,
  PushRoutes,
  ReplicaRoutes,
  SiteRoutes,
  WorkspaceRoutes,
] as const;

type All<List> = List extends readonly [{ prototype: infer First }, ...infer Rest]
  ? First & All<Rest>
  : unknown;

abstract class Composed extends RouteGroup {}
for (const { prototype } of SUBJECTS) {
  Object.defineProperties(Composed.prototype, Object.getOwnPropertyDescriptors(prototype));
}

/** Every subject's methods. They are on a prototype, so that a program's subclass can override one. */
export const SubjectRoutes = Composed as abstract new () => All<typeof SUBJECTS>;
