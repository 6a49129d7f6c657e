import './styles/index.css';
import { createRoot } from 'react-dom/client';
import { assert } from '../../shared/assert.ts';
import { App } from './app.tsx';
import { loadManageEmoji } from './emoji/entry.tsx';
import { loadGroups } from './groups/group-mention.tsx';
import { loadLater } from './later/use-later.tsx';
import { fetchLazyPartsSoon } from './lazy.ts';
import { loadDialogs } from './shell/dialogs.tsx';
import { loadPreviews } from './previews/entry.tsx';
import { Updates } from './offline/updates.ts';
import { Account } from './state/account.ts';
import { Page } from './state/page.ts';
import { ignoreSecondPresses } from './ui/second-press.ts';

const root = document.getElementById('root');
assert(root, 'the page has a root');
const page = new Page();
const account = new Account(page);
ignoreSecondPresses();
createRoot(root).render(<App page={page} account={account} />);

const updates = new Updates(page, () => account.holdsUnsaved);
account.onConnected(() => updates.check());
fetchLazyPartsSoon(loadDialogs, loadPreviews, loadManageEmoji, loadLater, loadGroups);
