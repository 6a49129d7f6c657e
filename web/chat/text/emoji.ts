import { gemoji } from 'gemoji';
import type { State } from '../store/state.ts';
import { rank } from './completion.ts';

export { emojiNamed } from '../../../shared/text/emoji.ts';

export interface Emoji {
  readonly emoji: string;
  readonly names: readonly string[];
  readonly description: string;
}

/** One of the workspace's own has no character, and is written by its name. */
function listOf(custom: State['emoji']): Emoji[] {
  const names = [...(custom?.keys() ?? [])].sort();
  return names.map((name) => ({ emoji: `:${name}:`, names: [name], description: name }));
}

export function emojiByCategory(custom: State['emoji']): Map<string, Emoji[]> {
  const categories = new Map<string, Emoji[]>(custom?.size ? [['Custom', listOf(custom)]] : []);
  for (const entry of gemoji) {
    const list = categories.get(entry.category) ?? [];
    list.push(entry);
    categories.set(entry.category, list);
  }
  return categories;
}

export function searchEmoji(query: string, custom: State['emoji']): Emoji[] {
  const name = query.trim().toLowerCase().replaceAll(':', '').replaceAll(' ', '_');
  const byName = rank([...listOf(custom), ...gemoji], name, ({ names }) => names);
  const byMeaning = rank(gemoji, name.replaceAll('_', ' '), (e) => [e.description, ...e.tags]);
  return [...new Set([...byName, ...byMeaning])];
}
