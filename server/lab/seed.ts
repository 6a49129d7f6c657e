import { randomBytes } from 'node:crypto';
import type { Logger } from 'pino';
import { OPERATOR } from '../chat/core/actor.ts';
import { scryptHasher } from '../chat/accounts/passwords.ts';
import { createDataFolder, databasePath } from '../runtime/data-folder.ts';
import { META } from '../runtime/meta-names.ts';
import { openReplica } from '../runtime/open-replica.ts';
import { systemClock } from '../runtime/system.ts';

/** The textbook placeholders: a sample account for each of the replicas A to I. */
const SAMPLE_NAMES = ['alice', 'bob', 'carol', 'dave', 'erin', 'frank', 'grace', 'heidi', 'ivan'];
const BOT_NAME = 'sample-bot';
/** The passwords are long, random and thrown away, so a slow hash would only slow the start. */
const HASH_COST = 4;

export interface SamplePerson {
  readonly id: string;
  readonly name: string;
  readonly token: string;
}

export interface Seed {
  readonly file: string;
  readonly people: readonly SamplePerson[];
  readonly botToken: string;
}

/** The database of which every replica starts as a copy, so that tokens outlive a fresh start. */
export async function createSeed(dataDir: string, logger: Logger): Promise<Seed> {
  createDataFolder(dataDir);
  const opened = openReplica({
    dataDir,
    key: undefined,
    chooseName: () => 'seed',
    skewCorrection: true,
    clock: systemClock,
    logger,
    passwords: scryptHasher(HASH_COST),
  });
  const { chat, db } = opened;
  try {
    const signUp = async (name: string, index: number): Promise<SamplePerson> => {
      const { secret } = await chat.credentials.createInvite(OPERATOR, { admin: index === 0 });
      const password = randomBytes(24).toString('hex');
      const { user, token } = await chat.accounts.signUp({ invite: secret, name, password });
      return { id: user.id, name, token };
    };
    const people = await Promise.all(SAMPLE_NAMES.map(signUp));
    const bot = await chat.credentials.addBot(OPERATOR, BOT_NAME);
    // Each copy then draws an ID of its own.
    db.prepare('DELETE FROM meta WHERE name = ?').run(META.replicaId);
    return { file: databasePath(dataDir), people, botToken: bot.token };
  } finally {
    opened.close();
  }
}
