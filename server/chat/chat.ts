import type { WorkspaceKeys } from '../crypto/workspace-keys.ts';
import type { Logger, Scheduler } from '../replica/ports.ts';
import type { Replica } from '../replica/replica.ts';
import type { ChatState } from './chat-state.ts';
import { Access } from './commands/access.ts';
import { Accounts } from './commands/accounts.ts';
import { ChannelCommands } from './commands/channels.ts';
import { Context } from './commands/context.ts';
import { CredentialCommands } from './commands/credentials.ts';
import { DeleteMender } from './commands/delete-mender.ts';
import { History } from './commands/history.ts';
import { Invites } from './commands/invites.ts';
import { Issuer } from './commands/issuer.ts';
import { MessageCommands } from './commands/messages.ts';
import { Search } from './commands/search.ts';
import { SearchIndexer } from './commands/search-indexer.ts';
import { UnreadCounts } from './commands/unread.ts';
import type { RandomBytes } from './ids.ts';
import type { PasswordHasher } from './passwords.ts';
import { Secrets } from './secrets.ts';
import { Translator } from './stream/translator.ts';

export interface ChatOptions {
  /** The replica's projection. */
  readonly state: ChatState;
  readonly replica: Replica;
  readonly keys: Pick<WorkspaceKeys, 'credential'>;
  readonly scheduler: Scheduler;
  readonly logger: Logger;
  readonly passwords: PasswordHasher;
  readonly randomBytes: RandomBytes;
}

/**
 * The one way in to chat, for every API, so that permission is checked in one place. Reads are
 * synchronous, writes resolve once they are on disk, and either may throw a `Refusal`. A user or a
 * channel is given by ID, or by name as someone typed it.
 */
export class Chat {
  readonly access: Access;
  readonly accounts: Accounts;
  readonly credentials: CredentialCommands;
  readonly channels: ChannelCommands;
  readonly messages: MessageCommands;
  readonly history: History;
  readonly search: Search;
  readonly unread: UnreadCounts;
  readonly stream: Translator;
  private readonly indexer: SearchIndexer;
  private readonly mender: DeleteMender;

  constructor({ state, replica, keys, scheduler, logger, passwords, randomBytes }: ChatOptions) {
    const context = new Context(state, replica);
    const secrets = new Secrets(keys.credential, randomBytes);
    const issuer = new Issuer(context, secrets, randomBytes);
    const invites = new Invites(context, secrets);
    this.indexer = new SearchIndexer(context, scheduler, logger);
    this.mender = new DeleteMender(context, scheduler, logger, randomBytes);
    this.access = new Access(context, secrets);
    this.accounts = new Accounts(context, issuer, invites, passwords);
    this.credentials = new CredentialCommands(context, issuer, invites);
    this.channels = new ChannelCommands(context, randomBytes);
    this.messages = new MessageCommands(context);
    this.history = new History(context);
    this.search = new Search(context, this.indexer);
    this.unread = new UnreadCounts(context);
    this.stream = new Translator(state);
  }

  /** Stops background work. */
  close(): void {
    this.indexer.close();
    this.mender.close();
  }
}
