import { KeyRound } from 'lucide-react';
import type { ReactNode } from 'react';
import type { SignIn } from '../../../shared/protocol/accounts.ts';
import { useChat } from '../context.ts';
import type { Account } from '../state/account.ts';
import { useAction } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';
import { addPasskey, host, makeKey, obstacle, prove, useOwnPasskeys } from './browser.ts';

interface DoorProps {
  readonly account: Account;
  /** Given for someone whose password was right, and who must now add a passkey. */
  readonly applicant?: SignIn;
}

export function Door({ account, applicant }: DoorProps): ReactNode {
  const { busy, error, run } = useAction();
  const hindrance = obstacle();
  if (hindrance) return <p className="muted">{hindrance}</p>;
  // The address is left as it is, so a link to a message still leads there.
  const enter = async (): Promise<void> =>
    account.use(
      await account.ask(async (client) =>
        applicant
          ? client.addFirstPasskey(
              await makeKey(await client.beginFirstPasskey({ ...applicant, host })),
            )
          : client.signInWithPasskey(await prove(await client.beginPasskeySignIn(host))),
      ),
    );
  return (
    <>
      <button
        className={applicant ? 'button primary' : 'button'}
        aria-disabled={busy}
        onClick={() => run(enter)}
      >
        <KeyRound />
        {applicant ? 'Add a passkey and sign in' : 'Sign in with a passkey'}
      </button>
      <Problem error={error} />
    </>
  );
}

/** For someone who was signed in before the requirement, or came in by a link. */
export function Reminder(): ReactNode {
  const { page, client, directory, attempt } = useChat();
  const { value: own } = useOwnPasskeys();
  if (!own?.missing) return null;
  const hindrance = obstacle(directory.workspace.passkeys?.domain);
  const add = (): void => attempt(addPasskey(client).then(() => page.tell('Passkey added')));
  return (
    <div className="banner offer" role="status">
      <KeyRound />
      <p>
        <strong>This workspace requires a passkey.</strong>{' '}
        {hindrance ?? 'You will need one the next time that you sign in.'}
      </p>
      {!hindrance && (
        <button className="button small primary" onClick={add}>
          Add one now
        </button>
      )}
    </div>
  );
}
