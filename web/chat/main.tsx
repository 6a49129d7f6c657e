import '../without-eval.ts';
import './styles/index.css';
import { createRoot } from 'react-dom/client';
import { assert } from '../../shared/assert.ts';
import { App } from './app.tsx';
import { fetchLazyPartsSoon } from './lazy.ts';
import { Account } from './state/account.ts';
import { Page } from './state/page.ts';

const root = document.getElementById('root');
assert(root, 'the page has a root');
const page = new Page();
createRoot(root).render(<App page={page} account={new Account(page)} />);
fetchLazyPartsSoon();
