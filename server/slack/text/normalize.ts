import { encodeEntities, tokenize } from './mrkdwn.ts';
import { prose, type Writing } from './prose.ts';

/** A bot's own mrkdwn as Slack would store it: escaped, with links bracketed and emoji named. */
export function normalizeMrkdwn(
  mrkdwn: string,
  { linksUrls, writing }: { linksUrls: boolean; writing: Writing | undefined },
): string {
  const parts = tokenize(mrkdwn).map((token) => {
    if (token.type === 'newline') return '\n';
    if (token.type === 'text') return prose(token.text, writing);
    if (token.type === 'reference') {
      const label = token.target.startsWith('@') ? undefined : token.label;
      return `<${encodeEntities(label ? `${token.target}|${label}` : token.target)}>`;
    }
    const text = encodeEntities(token.text);
    if (token.type === 'url') return linksUrls ? `<${text}>` : text;
    const ticks = { fence: '```', code: '`', marker: '' }[token.type];
    return ticks + text + ticks;
  });
  return parts.join('');
}
