import type { UserActor } from '../../chat/core/actor.ts';
import type { Chat } from '../../chat/chat.ts';
import type { Patience } from '../../api/patience.ts';
import type { Renames } from '../errors.ts';
import type { Fields } from '../fields.ts';
import type { Announced } from '../uploads.ts';
import type { SlackView } from '../view.ts';

/** One authenticated request to the Web API. */
export interface Call {
  readonly chat: Chat;
  readonly actor: UserActor;
  readonly view: SlackView;
  readonly fields: Fields;
  readonly patience: Patience;
  /** Makes a single-use address for Socket Mode. */
  readonly socketUrl: () => string;
  /** Makes the address to which a file's bytes go. */
  readonly uploadUrl: (file: Announced) => string;
}

export interface Method {
  /** Whether it spends the token's allowance of writes. */
  readonly writes?: true;
  readonly errors?: Renames;
  /** Gives the answer, less its `ok`. A list in it may be lazy, and is made as the client reads. */
  readonly run: (call: Call) => Fields | Promise<Fields>;
}

export type Methods = Readonly<Record<string, Method>>;
