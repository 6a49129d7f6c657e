import type { Nodes, PhrasingContent, Root } from 'mdast';
import { LIMITS } from '../../../shared/protocol/limits.ts';

/** Paragraph, list item and text nodes add levels that a writer does not think of as nesting. */
const MAX_TREE_DEPTH = 2 * LIMITS.markdownDepth + 3;

/** Not in a mail address or a URL. Scripts without spaces may run straight into the sign. */
const NAME =
  /(?<![\p{Script=Latin}\p{N}/])[@#][\p{L}\p{N}](?:[\p{L}\p{M}\p{N}._-]*[\p{L}\p{M}\p{N}])?/gu;

/** With HTML taken out of the grammar, a tag is ordinary text, and so is all around it. */
export const NO_HTML = { disable: { null: ['htmlFlow', 'htmlText'] } };

export function withoutHtml(this: { data(): object }): void {
  const data: { micromarkExtensions?: object[] } = this.data();
  (data.micromarkExtensions ??= []).push(NO_HTML);
}

/** Runs before any recursive pass. A tree too deep, or that shows nothing, becomes its source. */
export function plainIfUnreadable() {
  return (tree: Root, file: { toString(): string }): void => {
    const isBlank = tree.children.every(({ type }) => /definition$/i.test(type));
    if (!isBlank && !isDeeperThan(MAX_TREE_DEPTH, tree)) return;
    tree.children = [{ type: 'paragraph', children: [{ type: 'text', value: file.toString() }] }];
  };
}

function isDeeperThan(depth: number, node: Nodes): boolean {
  if (depth < 0) return true;
  return 'children' in node && node.children.some((child) => isDeeperThan(depth - 1, child));
}

/** Wraps each `@name` and `#name` outside code and links in a `<data>` element, unless escaped. */
export function markNames() {
  return (tree: Root, file: { toString(): string }): void => {
    // The tree has forgotten which signs were escaped.
    markNamesIn(tree, file.toString().replace(/\\[@#]/g, ' '));
  };
}

function markNamesIn(node: Nodes, unescaped: string): void {
  if (!('children' in node) || node.type === 'link' || node.type === 'linkReference') return;
  const children: Nodes[] = node.children;
  for (const child of children) markNamesIn(child, unescaped);
  const marked = children.flatMap((child): Nodes[] =>
    child.type === 'text' ? splitAtNames(child.value, unescaped) : [child],
  );
  children.splice(0, children.length, ...marked);
}

function splitAtNames(text: string, unescaped: string): PhrasingContent[] {
  const parts: PhrasingContent[] = [];
  let end = 0;
  for (const { 0: name, index } of text.matchAll(NAME)) {
    if (!unescaped.includes(name)) continue;
    parts.push(
      { type: 'text', value: text.slice(end, index) },
      { type: 'text', value: name, data: { hName: 'data', hProperties: { value: name } } },
    );
    end = index + name.length;
  }
  return [...parts, { type: 'text', value: text.slice(end) }];
}
