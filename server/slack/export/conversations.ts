import type { Channel } from '../../../shared/protocol/channels.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { directChannelId, publicChannelId } from '../../chat/channels/ids.ts';
import { derivedId } from '../../chat/core/ids.ts';
import { decodeEntities } from '../text/mrkdwn.ts';
import {
  type Destination,
  type DirectoryChange,
  FreeNames,
  isValidName,
  LINK_KIND,
  validName,
} from './destination.ts';
import type { SlackConversation } from './listing.ts';
import type { People } from './people.ts';
import type { Report } from './report.ts';

export type Place = Pick<Channel, 'id' | 'kind' | 'name'>;

/** Finds or makes the channel of each Slack conversation. One that is here is left as it is. */
export class Conversations {
  private readonly places = new Map<string, Place>();
  private readonly made = new Set<string>();
  private readonly names: FreeNames;

  constructor(
    private readonly destination: Destination,
    private readonly people: People,
    private readonly report: Report,
  ) {
    this.names = new FreeNames(destination.channels.names);
  }

  addListed(conversations: readonly SlackConversation[]): void {
    for (const conversation of this.names.inTurn(conversations, ({ name }) => name)) {
      this.places.set(conversation.id, this.placeOf(conversation));
    }
  }

  get(slackId: string): Place | undefined {
    return this.places.get(slackId);
  }

  private placeOf(conversation: SlackConversation): Place {
    const { destination, report } = this;
    const { channels, additions } = destination;
    // With the kind, so that a channel which has since been made private gets a private one.
    const slack = `${conversation.kind} ${conversation.id}`;
    const linked = channels.get(destination.links.get(slack));
    if (linked) return channels.describe(linked);

    const link = (id: string): DirectoryChange => ({ kind: LINK_KIND, body: { slack, id } });
    const wanted = validName(conversation.name, `slack-${conversation.id}`);
    const members = conversation.kind === 'public' ? undefined : this.membersOf(conversation);
    const isDirect =
      conversation.kind === 'direct' &&
      !!members?.length &&
      members.length <= LIMITS.directMessageUsers;
    if (isDirect) {
      const place = { id: directChannelId(members), kind: 'direct', name: '' } as const;
      if (channels.get(place.id) || this.made.has(place.id)) return place;
      this.made.add(place.id);
      additions.push([
        { kind: 'channel.create', body: { channel: place.id, kind: 'direct', members } },
      ]);
      report.count('direct conversations');
      return place;
    }

    const namesake = channels.get(channels.names.ownerOf(wanted));
    if (!members && namesake?.kind === 'public' && isValidName(conversation.name)) {
      additions.push([link(namesake.id)]);
      report.notes.add('joined to the public channels of the same name', `#${wanted}`);
      return channels.describe(namesake);
    }

    const kind = members ? 'private' : 'public';
    const name = this.names.take(wanted);
    const id = members ? derivedId('G', ['slack', conversation.id]) : this.unusedPublicId(name);
    const topic = this.plainTopic(conversation.topic) || undefined;
    const changes: DirectoryChange[] = [
      { kind: 'channel.create', body: { channel: id, kind, name, topic, members } },
    ];
    const purpose = this.plainTopic(conversation.purpose) || undefined;
    const archived = conversation.isArchived || undefined;
    if (purpose ?? archived) {
      changes.push({ kind: 'channel.update', body: { channel: id, purpose, archived } });
    }
    additions.push([...changes, link(id)]);
    report.count(`${kind} channels`);
    if (name !== wanted) {
      report.notes.add(
        'channels given another name, as theirs is taken',
        `#${conversation.name} as #${name}`,
      );
    } else if (conversation.kind !== 'direct' && !isValidName(conversation.name)) {
      report.notes.add(
        'channels whose name is not valid here',
        `#${conversation.name} as #${name}`,
      );
    }
    if (members?.length === 0) report.notes.add('private channels with no members', `#${name}`);
    return { id, kind, name };
  }

  private membersOf({ members }: SlackConversation): string[] {
    return [...new Set(members.map((member) => this.people.get(member).id))].sort();
  }

  private unusedPublicId(name: string): string {
    let generation = 0;
    while (this.destination.channels.get(publicChannelId(name, generation))) generation++;
    return publicChannelId(name, generation);
  }

  /** A topic is not Markdown, so a link keeps its address in sight. */
  private plainTopic(mrkdwn: string): string {
    const text = mrkdwn.replace(/<([@#!]?)([^<>|]*)(?:\|([^<>]*))?>/g, (...found: string[]) => {
      const [, sign, target = '', label] = found;
      if (sign === '@') return `@${label ?? this.people.get(target).name}`;
      return sign ? (sign === '#' ? '#' : '') + (label ?? target) : target;
    });
    const topic = decodeEntities(text).replace(/\s+/g, ' ').trim();
    if (topic.length > LIMITS.topicChars) this.report.changed.add('topics that were cut', topic);
    return topic.slice(0, LIMITS.topicChars).replace(/\p{Surrogate}$/u, '');
  }
}
