import { type ReactNode, useCallback, useEffect, useState } from 'react';
import { useChat } from '../context.ts';
import { BASE_URL } from '../state/base-url.ts';
import { Dialog } from '../ui/dialog.tsx';
import { useLoad } from '../ui/hooks.ts';
import { Awaited } from '../ui/states.tsx';

const QUIET_MODULES = 4;
const SIDE_PX = 264;

const isThisMachine = (url: string): boolean =>
  /(^|\.)localhost$|^127\.|^\[::1\]$/.test(new URL(url).hostname);

export function PhoneSignIn(): ReactNode {
  const [isShowing, setShowing] = useState(false);
  return (
    <>
      <button className="button" onClick={() => setShowing(true)}>
        Sign in on your phone
      </button>
      {isShowing && (
        <Dialog title="Sign in on your phone" onClose={() => setShowing(false)}>
          <Code />
        </Dialog>
      )}
    </>
  );
}

function Code(): ReactNode {
  const { client } = useChat();
  const loading = useLoad(
    useCallback(async () => {
      const [{ renderSVG }, made] = await Promise.all([import('uqr'), client.createPhoneCode()]);
      // The address that led here is the surest, unless it is one that only this machine has.
      const url = isThisMachine(BASE_URL) ? made.url : `${BASE_URL}/#/session/${made.code}`;
      const svg = renderSVG(url, { border: QUIET_MODULES });
      return { ...made, url, picture: `data:image/svg+xml,${encodeURIComponent(svg)}` };
    }, [client]),
  );
  const shown = loading.value;
  const [expired, setExpired] = useState<string>();
  useEffect(() => {
    const timer = shown && setTimeout(() => setExpired(shown.code), 1000 * shown.expiresInSeconds);
    return () => clearTimeout(timer);
  }, [shown]);

  if (!shown) return <Awaited loading={loading} />;
  return (
    <>
      {expired === shown.code ? (
        <p role="status">The code has run out.</p>
      ) : (
        <>
          <img
            className="qr-code"
            src={shown.picture}
            alt="QR code"
            width={SIDE_PX}
            height={SIDE_PX}
          />
          <p>
            Point your phone’s camera at it. It works once, for {shown.expiresInSeconds / 60}{' '}
            minutes. Whoever scans it is signed in as you, so show it to nobody.
          </p>
        </>
      )}
      {isThisMachine(shown.url) && (
        <p className="muted">
          It leads to {new URL(shown.url).host}, which a phone cannot reach. The operator can give
          this replica another address with <code>--advertise</code>.
        </p>
      )}
      <button className="button" onClick={loading.reload}>
        Show a new code
      </button>
    </>
  );
}
