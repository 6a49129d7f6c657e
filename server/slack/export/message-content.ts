import { LIMITS } from '../../../shared/protocol/limits.ts';
import { findReferences } from '../../../shared/text/references.ts';
import type { StoredContent } from '../../chat/messages/events.ts';
import { readContent, type SlackContent } from '../content.ts';
import { SlackRefusal } from '../errors.ts';
import { type Fields, fieldsOf, isFields, listOf, stringOf } from '../fields.ts';
import { link, paragraphs } from '../text/markdown.ts';
import { decodeEntities, type Names } from '../text/mrkdwn.ts';
import { plainToMarkdown } from '../text/to-markdown.ts';
import { toMrkdwn } from '../text/to-mrkdwn.ts';
import type { Conversations } from './conversations.ts';
import { isSlackId } from './listing.ts';
import type { People } from './people.ts';

/** One line that means the same in mrkdwn and in Markdown, as most do. */
const PLAIN = /^[\p{L}\p{N}][\p{L}\p{M}\p{N} .,;?!'’"()%$/+-]*(?<! )$/u;
/** An export's links carry a token that opens every file of the workspace. */
const SECRET = /(?:[?&]|&amp;)(?:\w+=xox[a-z][-.]|pub_secret=)[\w.%-]*/g;
const SLACK_ADDRESS = /^(https?:\/\/(?:[\w-]+\.)*slack(?:-files|-gov)?\.com\/[^?#]*)[^]*/i;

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

function fileLine(file: Fields): string {
  const name = stringOf(file.name) || stringOf(file.title);
  const url = stringOf(file.permalink) || stringOf(file.url_private);
  const label = plainToMarkdown(name);
  const address = stringOf(withoutSecrets(url)).replace(SLACK_ADDRESS, '$1');
  if (address) return link(label || 'A file', address);
  return label ? `${label} (not in the export)` : '(A file that is not in the export)';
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

/** A block names a user group by its ID alone. Only the text beside it has the name. */
function withGroupNames(blocks: readonly unknown[], text: string): unknown {
  const groups = [...text.matchAll(/<!subteam\^(\w+)\|([^<>]*)>/g)];
  if (groups.length === 0) return blocks;
  const names = new Map(groups.map(([, id, name = '']) => [id, decodeEntities(name)]));
  return JSON.parse(JSON.stringify(blocks), (_key, value: unknown) =>
    isFields(value) && value.type === 'usergroup'
      ? { ...value, fallback: names.get(stringOf(value.usergroup_id)) }
      : value,
  );
}

/** Turns what a Slack message shows into what a post holds. */
export class ContentReader {
  constructor(
    private readonly people: People,
    private readonly conversations: Conversations,
  ) {}

  /** Gives nothing if it shows nothing. */
  read(record: Fields): StoredContent | undefined {
    const text = stringOf(fieldsOf(record.comment).comment) || stringOf(record.text);
    const [blocks, attachments] = [listOf(record.blocks), listOf(record.attachments)];
    const files = filesOf(record);
    const isBare = attachments.length + files.length === 0 && text.length <= LIMITS.textChars;
    if (isBare && (blocks.length === 0 || saysOnly(blocks, text)) && PLAIN.test(text)) {
      return { text };
    }

    const { names, named } = this.namesForOneMessage();
    const layout = {
      text,
      mrkdwn: record.mrkdwn !== false,
      blocks: withGroupNames(blocks.slice(0, LIMITS.slackBlocks), text),
      attachments: attachments.slice(0, LIMITS.slackAttachments),
    };
    const shown = shownBy(fieldsOf(withoutSecrets(layout)), names);
    const links = files.map(fileLine).join('\n');
    const markdown = paragraphs([shown?.text, links]);
    if (!markdown) return undefined;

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
    return {
      text: markdown,
      cards: shown?.cards && [...shown.cards, ...(links ? [{ text: links }] : [])],
      // Having mrkdwn is what tells the page that the backslashes are escapes.
      slack: isEscaped ? { text: mrkdwn() } : undefined,
      ...references,
    };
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

function shownBy(layout: Fields, names: Names): SlackContent['content'] | undefined {
  try {
    return readContent(layout, names).content;
  } catch (error) {
    if (error instanceof SlackRefusal && error.slackCode === 'no_text') return undefined;
    throw error;
  }
}
