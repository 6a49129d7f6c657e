import { Image } from 'lucide-react';
import { memo, type ReactNode } from 'react';
import ReactMarkdown, { type Components } from 'react-markdown';
import remarkBreaks from 'remark-breaks';
import remarkGfm from 'remark-gfm';
import { foldName } from '../../../shared/protocol/fields.ts';
import { useChat } from '../context.ts';
import { loadHighlighter } from '../lazy.ts';
import { findChannel } from '../state/directory.ts';
import { channelLink } from '../state/route.ts';
import { useLoad } from '../ui/hooks.ts';
import { Boundary } from '../ui/states.tsx';
import { isCheapToParse, isPlain } from './markdown-budget.ts';
import { markNames, plainIfUnreadable, withoutHtml } from './markdown-plugins.ts';
import { safeUrl } from './safe-url.ts';

/** Some grammars take time in the square of the length. */
const MAX_HIGHLIGHTED_CHARS = 5000;
const NAMES_A_LANGUAGE = /(?:```|~~~) ?\w/;
const EVERYONE = ['channel', 'here', 'everyone'];

const PLUGINS = [withoutHtml, remarkGfm, plainIfUnreadable, markNames, remarkBreaks];

/** A message's headings are not the page's, and should not appear in its outline. */
const Heading = ({ children }: { children?: ReactNode }): ReactNode => (
  <p className="heading">{children}</p>
);

const COMPONENTS: Components = {
  h1: Heading,
  h2: Heading,
  h3: Heading,
  h4: Heading,
  h5: Heading,
  h6: Heading,
  a: ({ href, children }) => <Link url={href}>{children}</Link>,
  img: ({ src, alt }) => (
    <Link url={src}>
      <Image role="img" aria-label="Image" />
      {alt || src}
    </Link>
  ),
  input: ({ checked }) => (checked ? '☑' : '☐'),
  table: ({ children }) => <table tabIndex={0}>{children}</table>,
  data: ({ value }) => <Name text={String(value)} />,
};

/** People's text. Whatever cannot be shown as Markdown, safely and at once, is shown as typed. */
export const Markdown = memo(function Markdown({ text }: { text: string }): ReactNode {
  const verbatim = <p className="verbatim">{text}</p>;
  return (
    <div className="prose" dir="auto">
      {isPlain(text) || !isCheapToParse(text) ? (
        verbatim
      ) : (
        <Boundary key={text} fallback={verbatim}>
          <Parsed text={text} />
        </Boundary>
      )}
    </div>
  );
});

function Parsed({ text }: { text: string }): ReactNode {
  const hasCode = text.length <= MAX_HIGHLIGHTED_CHARS && NAMES_A_LANGUAGE.test(text);
  const highlight = useLoad(hasCode ? loadHighlighter : undefined).value?.default;
  return (
    <ReactMarkdown
      remarkPlugins={PLUGINS}
      rehypePlugins={highlight && [highlight]}
      components={COMPONENTS}
    >
      {text}
    </ReactMarkdown>
  );
}

function Link({ url = '', children }: { url?: string; children: ReactNode }): ReactNode {
  const { directory } = useChat();
  const href = safeUrl(url);
  if (!href) return children;
  // A link to one of our channels opens here, whichever replica's address it was copied from.
  const { hash } = new URL(href);
  const isOurs = hash.startsWith('#/c/') && directory.channels.has(hash.split('/')[2] ?? '');
  if (isOurs) return <a href={hash}>{children}</a>;
  return (
    <a href={href} title={href} target="_blank" rel="noreferrer">
      {children}
    </a>
  );
}

function Name({ text }: { text: string }): ReactNode {
  const { directory } = useChat();
  const name = foldName(text);
  if (text.startsWith('#')) {
    const channel = findChannel(directory, name);
    return channel ? (
      <a className="mention" href={channelLink(channel.id)}>
        {text}
      </a>
    ) : (
      text
    );
  }
  const isKnown =
    EVERYONE.includes(name) || [...directory.users.values()].some((user) => user.name === name);
  return isKnown ? <span className="mention">{text}</span> : text;
}
