import './without-eval.ts';
import '../theme.css';
import './styles/parts.css';
import './styles/layout.css';
import './styles/story.css';
import './styles/panes.css';
import './styles/charts.css';
import './styles/methods.css';
import './styles/orders.css';
import './styles/picked.css';
import './styles/network.css';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { assert } from '../../shared/assert.ts';
import { App } from './app.tsx';

const root = document.getElementById('root');
assert(root, 'the page has a root element');
createRoot(root).render(
  <StrictMode>
    <App />
  </StrictMode>,
);
