import { Image } from 'lucide-react';
import type { List, Nodes, Table } from 'mdast';
import { Fragment, type ReactNode } from 'react';
import { safeUrl } from '../../../shared/text/addresses.ts';
import type { PieceNode } from '../../../shared/text/source.ts';
import { isGroupId } from '../../../shared/text/names.ts';
import { GroupMention } from '../groups/group-mention.tsx';
import { Mention } from '../accounts/person.tsx';
import { useChat } from '../context.ts';
import { ShortName } from '../emoji/short-name.tsx';
import { channelLink } from '../state/route.ts';
import { CodeBlock } from './code-block.tsx';

/** The grammar's tree as elements. All of it is text to React, so none of it can be markup. */
export function draw(...nodes: Nodes[]): ReactNode {
  return nodes.map((node, index) => <Fragment key={index}>{drawOne(node)}</Fragment>);
}

/** With a line break between them, for whoever copies the text. */
function blocks(nodes: Nodes[]): ReactNode {
  return draw(...nodes.flatMap((node, index) => (index > 0 ? [LINE_BREAK, node] : [node])));
}

const LINE_BREAK: Nodes = { type: 'break' };

function drawOne(node: Nodes): ReactNode {
  switch (node.type) {
    case 'root':
      return blocks(node.children);
    case 'blockquote':
      return <blockquote>{blocks(node.children)}</blockquote>;
    case 'paragraph':
      return <p>{draw(...node.children)}</p>;
    case 'heading':
      // A message's headings are not the page's, and should not appear in its outline.
      return <p className="heading">{draw(...node.children)}</p>;
    case 'list':
      return drawList(node);
    case 'table':
      return drawTable(node);
    case 'code':
      return <CodeBlock code={node.value} language={node.lang ?? undefined} />;
    case 'thematicBreak':
      return <hr />;
    case 'strong':
      return <strong>{draw(...node.children)}</strong>;
    case 'emphasis':
      return <em>{draw(...node.children)}</em>;
    case 'delete':
      return <del>{draw(...node.children)}</del>;
    case 'inlineCode':
      return <code dir="ltr">{node.value}</code>;
    case 'link':
      return <Link url={node.url}>{draw(...node.children)}</Link>;
    case 'image':
      return (
        <Link url={node.url}>
          <Image role="img" aria-label="Image" />
          {node.alt}
        </Link>
      );
    case 'piece':
      return drawPiece(node);
    default:
      return 'value' in node ? node.value : '\n';
  }
}

function drawPiece({ piece, value }: PieceNode): ReactNode {
  switch (piece.type) {
    case 'address':
      return <Link url={piece.url}>{value}</Link>;
    case 'channel':
      return <ChannelName id={piece.id} name={piece.name} typed={value} />;
    case 'shortName':
      return <ShortName typed={value} />;
    case 'mention':
      if (isGroupId(piece.id)) return <GroupMention id={piece.id} typed={value} />;
      return <Mention user={piece.id} typed={value} />;
    case 'everyone':
      return <bdi className="mention">{value}</bdi>;
  }
}

function drawList({ ordered, start, children }: List): ReactNode {
  const items = children.map(({ marker = '', checked, children: content }, index) => {
    const isTask = typeof checked === 'boolean';
    const number = ordered ? parseInt(marker) : undefined;
    const isUsual = ordered ? marker === `${number}.` : marker !== '+';
    const typed = isTask ? `${ordered ? `${marker} ` : ''}${checked ? '☑' : '☐'}` : marker;
    const style = isUsual && !isTask ? undefined : { listStyleType: `"${typed} "` };
    return (
      <li key={index} value={number} style={style}>
        {blocks(content)}
      </li>
    );
  });
  if (!ordered) return <ul>{items}</ul>;
  const widest = Math.max(
    ...children.map(({ marker = '', checked }) => marker.length + (checked === null ? 0 : 3)),
  );
  return (
    <ol start={start ?? undefined} style={{ paddingInlineStart: `${widest + 1}ch` }}>
      {items}
    </ol>
  );
}

/** A row keeps every cell that it was given, even past the heading's last. */
function drawTable({ align, children }: Table): ReactNode {
  const [head, ...body] = children.map((row, rowIndex) => {
    const Cell = rowIndex === 0 ? 'th' : 'td';
    return (
      <tr key={rowIndex}>
        {row.children.map((cell, index) => (
          <Cell key={index} style={{ textAlign: align?.[index] ?? undefined }}>
            {draw(...cell.children)}
          </Cell>
        ))}
      </tr>
    );
  });
  return (
    <table tabIndex={0}>
      <thead>{head}</thead>
      {body.length > 0 && <tbody>{body}</tbody>}
    </table>
  );
}

function Link({ url, children }: { url: string; children: ReactNode }): ReactNode {
  const { directory } = useChat();
  const href = safeUrl(url);
  if (!href) return children;
  // A link to one of our channels opens here, whichever replica's address it was copied from.
  const { hash } = new URL(href);
  const isOurs = hash.startsWith('#/c/') && directory.channels.has(hash.split('/')[2] ?? '');
  const target = isOurs
    ? { href: hash }
    : { href, title: href, target: '_blank', rel: 'noreferrer' };
  return (
    <a dir="auto" {...target}>
      {children}
    </a>
  );
}

/** A channel that has been renamed since is shown by its present name. */
function ChannelName({ id, name, typed }: { id: string; name: string; typed: string }): ReactNode {
  const channel = useChat().directory.channels.get(id);
  if (!channel) return typed;
  const isRenamed = channel.name !== name;
  return (
    <a
      className="mention"
      dir="auto"
      href={channelLink(id)}
      title={isRenamed ? `Written as ${typed}` : undefined}
    >
      {isRenamed ? `#${channel.name}` : typed}
    </a>
  );
}
