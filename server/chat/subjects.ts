import { accountSubject } from './accounts/subject.ts';
import { answerSubject } from './answers/subject.ts';
import { attentionSubject } from './attention/subject.ts';
import { auditSubject } from './audit/subject.ts';
import { botSubject } from './bots/subject.ts';
import { channelSubject } from './channels/subject.ts';
import type { Bodies } from './core/events.ts';
import type { Storage, Subject } from './core/subject.ts';
import { emojiSubject } from './emoji/subject.ts';
import { fileSubject } from './files/subject.ts';
import { groupSubject } from './groups/subject.ts';
import { messageSubject } from './messages/subject.ts';
import { passkeySubject } from './passkeys/subject.ts';
import { previewSubject } from './previews/subject.ts';
import { pushSubject } from './push/subject.ts';
import { reminderSubject } from './reminders/subject.ts';
import { retentionSubject } from './retention/subject.ts';
import { scheduledSubject } from './scheduled/subject.ts';
import { searchSubject } from './search/subject.ts';
import { siteSubject } from './sites/subject.ts';
import { workspaceSubject } from './workspace/subject.ts';

/** Each may use those before it, and no others. The linter reads this list. */
export const SUBJECTS = [
  accountSubject,
  workspaceSubject,
  passkeySubject,
  channelSubject,
  auditSubject,
  groupSubject,
  fileSubject,
  emojiSubject,
  messageSubject,
  previewSubject,
  retentionSubject,
  scheduledSubject,
  reminderSubject,
  attentionSubject,
  pushSubject,
  searchSubject,
  botSubject,
  answerSubject,
  siteSubject,
] as const;

type Listed = (typeof SUBJECTS)[number];

/** Turns `A | B` into `A & B`. */
type AllOf<Union> = (Union extends unknown ? (each: Union) => void : never) extends (
  all: infer All,
) => void
  ? All
  : never;

/** All that is derived from the log, on disk and in memory. */
export type Tables = Storage & AllOf<ReturnType<Listed['open']>>;
export type Commands = AllOf<ReturnType<Listed['serve']>>;
/** All that the subjects ask for, besides each other's commands. */
export type Requirements = Omit<AllOf<Parameters<Listed['serve']>[0]>, keyof Commands>;

/** A subject whose kinds are not known. The caller owes that it is given only its own events. */
export type AnySubject = Subject<Bodies, Tables, Tables, object, Requirements & Commands>;

export const ALL_SUBJECTS = SUBJECTS as readonly unknown[] as readonly AnySubject[];

export const BODY_SCHEMAS: Bodies = Object.fromEntries(
  SUBJECTS.flatMap(({ bodies }) => Object.entries(bodies)),
);

const BY_KIND = new Map(
  ALL_SUBJECTS.flatMap((subject) => Object.keys(subject.bodies).map((kind) => [kind, subject])),
);

export function subjectOf(kind: string): AnySubject | undefined {
  return BY_KIND.get(kind);
}
