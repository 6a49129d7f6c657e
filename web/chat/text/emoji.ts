import { gemoji } from 'gemoji';
import { rank } from './completion.ts';

export { emojiNamed } from '../../../shared/text/emoji.ts';

export interface Emoji {
  readonly emoji: string;
  readonly names: readonly string[];
  readonly description: string;
}

export function emojiByCategory(): Map<string, Emoji[]> {
  const categories = new Map<string, Emoji[]>();
  for (const entry of gemoji) {
    const list = categories.get(entry.category) ?? [];
    list.push(entry);
    categories.set(entry.category, list);
  }
  return categories;
}

export function searchEmoji(query: string): Emoji[] {
  const name = query.trim().toLowerCase().replaceAll(':', '').replaceAll(' ', '_');
  const byName = rank(gemoji, name, ({ names }) => names);
  const byMeaning = rank(gemoji, name.replaceAll('_', ' '), (e) => [e.description, ...e.tags]);
  return [...new Set([...byName, ...byMeaning])];
}
