import { ArrowUpRight } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Card } from '../../../shared/client/index.ts';
import { safeUrl } from '../../../shared/text/addresses.ts';
import { Controls } from '../bots/controls.tsx';
import { Markdown } from '../text/markdown.tsx';

export function Cards({ cards }: { cards: readonly Card[] }): ReactNode {
  return cards.map((card, index) => <OneCard key={index} card={card} />);
}

function OneCard({
  card: { color, title, text, fields = [], links = [], controls, footer },
}: {
  card: Card;
}): ReactNode {
  const isFramed = !!(color ?? title ?? footer) || fields.length + links.length > 0;
  return (
    <div className="card" data-framed={isFramed || undefined} style={{ borderLeftColor: color }}>
      {title && (
        <div className="card-title">
          <Markdown text={title} />
        </div>
      )}
      {text && <Markdown text={text} />}
      {fields.length > 0 && (
        <dl>
          {fields.map((field, index) => (
            <div key={index} data-short={field.short || undefined}>
              <dt>
                <Markdown text={field.title} />
              </dt>
              <dd>
                <Markdown text={field.value} />
              </dd>
            </div>
          ))}
        </dl>
      )}
      {links.length > 0 && (
        <div className="chips">
          {links.map(({ label, url }, index) => (
            <a
              key={index}
              className="button small"
              href={safeUrl(url)}
              title={url}
              target="_blank"
              rel="noreferrer"
            >
              <span className="clipped">{label}</span>
              <ArrowUpRight />
            </a>
          ))}
        </div>
      )}
      {controls && <Controls controls={controls} />}
      {footer && (
        <div className="aside">
          <Markdown text={footer} />
        </div>
      )}
    </div>
  );
}
