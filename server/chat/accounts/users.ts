import type { User, UserRef } from '../../../shared/protocol/accounts.ts';
import { foldName } from '../../../shared/protocol/fields.ts';
import type { Heads } from '../../../shared/time/heads.ts';
import { originOf } from '../../../shared/time/stamp.ts';
import { Names } from '../core/names.ts';
import { Register } from '../core/register.ts';
import type { AccountEvent } from './events.ts';

export interface UserRecord {
  readonly id: string;
  readonly bot: boolean;
  /** What was there before the account, and so is not unread. */
  readonly joined: Heads;
  readonly admin: Register<boolean>;
  readonly deactivated: Register<boolean>;
  readonly password: Register<{ hash?: string; keeps?: string }>;
}

/** People and bots. */
export class Users {
  readonly names = new Names();
  private readonly byId = new Map<string, UserRecord>();
  private avatarOf: (id: string) => User['avatar'] = () => undefined;

  apply({
    stamp,
    seq,
    kind,
    body,
  }: AccountEvent<'user.create' | 'user.update' | 'user.password'>): void {
    if (kind === 'user.create' && !this.byId.has(body.user)) {
      this.names.claim(body.user, body.name, stamp);
      this.byId.set(body.user, {
        id: body.user,
        bot: body.bot ?? false,
        joined: { [originOf(stamp)]: seq },
        admin: new Register(body.admin ?? false),
        deactivated: new Register(false),
        password: new Register({}),
      });
    }
    const user = this.byId.get(body.user);
    if (kind === 'user.update') {
      user?.admin.set(stamp, body.admin);
      user?.deactivated.set(stamp, body.deactivated);
    } else {
      const keeps = kind === 'user.password' ? body.keeps : undefined;
      user?.password.set(stamp, { hash: body.passwordHash, keeps });
    }
  }

  get(id: string | undefined): UserRecord | undefined {
    return id === undefined ? undefined : this.byId.get(id);
  }

  /** By ID, or by a name as someone typed it. */
  find(reference: string): UserRecord | undefined {
    return this.get(reference) ?? this.get(this.names.ownerOf(foldName(reference)));
  }

  all(): UserRecord[] {
    return [...this.byId.values()];
  }

  hasPeople(): boolean {
    return this.all().some((user) => !user.bot);
  }

  refTo(id: string): UserRef {
    return { id, name: this.names.nameOf(id) ?? id };
  }

  /** Pictures are kept by files, which come later in the list of subjects. */
  showAvatars(avatarOf: (id: string) => User['avatar']): void {
    this.avatarOf = avatarOf;
  }

  describe({ id, bot, admin, deactivated }: UserRecord): User {
    const avatar = this.avatarOf(id);
    const user = { ...this.refTo(id), bot, admin: admin.value, deactivated: deactivated.value };
    return avatar ? { ...user, avatar } : user;
  }
}
