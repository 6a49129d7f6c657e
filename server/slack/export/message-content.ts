import { LIMITS } from '../../../shared/protocol/limits.ts';
import { findReferences } from '../../../shared/text/references.ts';
import type { StoredContent } from '../../chat/messages/events.ts';
import { readContent, type SlackContent } from '../content.ts';
import { SlackRefusal } from '../errors.ts';
import { type Fields, fieldsOf, listOf, stringOf } from '../fields.ts';
import { link, paragraphs } from '../text/markdown.ts';
import { decodeEntities, type Names } from '../text/mrkdwn.ts';
import { plainToMarkdown } from '../text/to-markdown.ts';
import { toMrkdwn } from '../text/to-mrkdwn.ts';
import type { Conversations } from './conversations.ts';
import { isSlackId } from './listing.ts';
import { lossesIn } from './losses.ts';
import type { People } from './people.ts';

/** One line that means the same in mrkdwn and in Markdown, as most do. */
const PLAIN = /^[\p{L}\p{N}][\p{L}\p{M}\p{N} .,;?!'’"()%$/+-]*(?<! )$/u;
/** An export's links carry a token that opens every file of the workspace. */
const SECRET = /(?:[?&]|&amp;)(?:\w+=xox[a-z][-.]|pub_secret=)[\w.%-]*/g;
const SLACK_ADDRESS = /^(https?:\/\/(?:[\w-]+\.)*slack(?:-files|-gov)?\.com\/[^?#]*)[^]*/i;

const CUT = `messages cut to ${LIMITS.textChars.toLocaleString('en')} characters`;

function withoutSecrets(value: unknown): unknown {
  const json = JSON.stringify(value) ?? '';
  const clean = json.replace(SECRET, (found: string, at: number) =>
    found.startsWith('?') && json[at + found.length] === '&' ? '?' : '',
  );
  return clean === json ? value : JSON.parse(clean);
}

export function filesOf(record: Fields): Fields[] {
  return listOf(record.files ?? (record.file === undefined ? [] : [record.file])).map(fieldsOf);
}

/** Slack shows a file's title. A canvas has no other name that is worth keeping. */
function fileLine(file: Fields): string {
  const [name, title] = [stringOf(file.name), stringOf(file.title)];
  const isCanvas = [file.mode, file.filetype].some((kind) => kind === 'quip' || kind === 'canvas');
  const shown = (title && (isCanvas || name === 'Untitled') ? title : name) || title;
  const label = plainToMarkdown(shown);
  const caption = shown.includes(title) ? '' : ` · ${plainToMarkdown(title)}`;
  const url = stringOf(file.permalink) || stringOf(file.url_private);
  const address = stringOf(withoutSecrets(url)).replace(SLACK_ADDRESS, '$1');
  if (address) return link(label || 'A file', address) + caption;
  return label ? `${label}${caption} (not in the export)` : '(A file that is not in the export)';
}

/** Slack repeats what a person typed as a block. */
function saysOnly(blocks: readonly unknown[], text: string): boolean {
  let element: Fields = { elements: blocks };
  for (const type of ['rich_text', 'rich_text_section', 'text']) {
    const elements = listOf(element.elements);
    element = fieldsOf(elements[0]);
    if (elements.length !== 1 || element.type !== type) return false;
  }
  return element.text === text && element.style === undefined;
}

/** A block names a group or a channel by its ID alone. Only the text beside it has the name. */
function withLabels(blocks: readonly unknown[], text: string): unknown {
  const found = [...text.matchAll(/<(?:!subteam\^|#)(\w+)\|([^<>]+)>/g)];
  if (found.length === 0) return blocks;
  const labels = new Map(found.map(([, id, label = '']) => [id, decodeEntities(label)]));
  return JSON.parse(JSON.stringify(blocks), (_key, value: unknown) => {
    const { usergroup_id, channel_id, type } = fieldsOf(value);
    if (type !== 'usergroup' && type !== 'channel') return value;
    return { ...fieldsOf(value), fallback: labels.get(stringOf(usergroup_id ?? channel_id)) };
  });
}

/** `losses` are for the report: each way in which it is less than Slack showed. */
export interface Reading {
  readonly content?: StoredContent;
  readonly losses: readonly string[];
}

/** Turns what a Slack message shows into what a post holds. */
export class ContentReader {
  constructor(
    private readonly people: People,
    private readonly conversations: Conversations,
  ) {}

  read(record: Fields): Reading {
    const text = this.textOf(record);
    const [blocks, attachments] = [listOf(record.blocks), listOf(record.attachments)];
    const files = filesOf(record);
    const isBare = attachments.length + files.length === 0 && text.length <= LIMITS.textChars;
    if (isBare && (blocks.length === 0 || saysOnly(blocks, text)) && PLAIN.test(text)) {
      return { content: { text }, losses: [] };
    }

    const { names, named } = this.namesForOneMessage();
    const said = fieldsOf(withoutSecrets({ text, blocks: withLabels(blocks, text), attachments }));
    const layout = {
      text: said.text,
      mrkdwn: record.mrkdwn !== false,
      blocks: listOf(said.blocks).slice(0, LIMITS.slackBlocks),
      attachments: listOf(said.attachments).slice(0, LIMITS.slackAttachments),
    };
    const { content: shown, isCut, isShownCut } = shownBy(layout, names) ?? {};
    const links = files.map(fileLine).join('\n');
    const markdown = paragraphs([shown?.text, links]);
    const losses = isCut || isShownCut ? [CUT] : lossesIn(said, markdown);
    if (!markdown) return { losses };

    const isEscaped = markdown.includes('\\');
    const withOurIds = (mrkdwn: string): string =>
      mrkdwn.replace(/(?<=<[@#])[\w-]+/g, (id) => named.bySlackId.get(id) ?? id);
    const references = findReferences(markdown, {
      user: (name) => named.users.get(name),
      channel: (name) => named.channels.get(name),
      everyone: true,
      isEscaped,
    });
    const mrkdwn = (): string =>
      (!links && withOurIds(shown?.slack.text ?? '')) ||
      toMrkdwn(markdown, { names, linksBroadcasts: references?.mentionsAll === true });
    const content = {
      text: markdown,
      cards: shown?.cards && [...shown.cards, ...(links ? [{ text: links }] : [])],
      // Having mrkdwn is what tells the page that the backslashes are escapes.
      slack: isEscaped ? { text: mrkdwn() } : undefined,
      ...references,
    };
    return { content, losses };
  }

  /** Slack leaves out the name of a channel that some readers may not know of. */
  private textOf({ comment, text }: Fields): string {
    const given = stringOf(fieldsOf(comment).comment) || stringOf(text);
    return given.replace(/<#(\w+)\|?>/g, (whole, id: string) =>
      this.conversations.get(id)?.kind === 'private' ? `<#${id}|private-channel>` : whole,
    );
  }

  /** Only what Slack had linked is a mention. A name that was merely typed may be another's here. */
  private namesForOneMessage(): {
    names: Names;
    named: Record<'users' | 'channels' | 'bySlackId', Map<string, string>>;
  } {
    const named = {
      users: new Map<string, string>(),
      channels: new Map<string, string>(),
      bySlackId: new Map<string, string>(),
    };
    const names: Names = {
      userName: (slackId) => {
        if (!isSlackId(slackId)) return undefined;
        const { id, name } = this.people.get(slackId);
        named.users.set(name, id);
        named.bySlackId.set(slackId, id);
        return name;
      },
      channelName: (slackId) => {
        const place = this.conversations.get(slackId);
        if (place?.kind !== 'public') return undefined;
        named.channels.set(place.name, place.id);
        named.bySlackId.set(slackId, place.id);
        return place.name;
      },
      userId: (name) => named.users.get(name),
      channelId: (name) => named.channels.get(name),
    };
    return { names, named };
  }
}

function shownBy(layout: Fields, names: Names): SlackContent | undefined {
  try {
    return readContent(layout, names, { isImported: true });
  } catch (error) {
    if (error instanceof SlackRefusal && error.slackCode === 'no_text') return undefined;
    throw error;
  }
}
