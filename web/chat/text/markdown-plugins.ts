import type { Nodes, PhrasingContent, Root } from 'mdast';
import { LIMITS } from '../../../shared/protocol/limits.ts';

/** Paragraph, list item and text nodes add levels that a writer does not think of as nesting. */
const MAX_TREE_DEPTH = 2 * LIMITS.markdownDepth + 3;

const NAME = /(?<![\p{L}\p{N}_/])[@#][\p{L}\p{N}](?:[\p{L}\p{M}\p{N}._-]*[\p{L}\p{M}\p{N}])?/gu;

/** With HTML taken out of the grammar, a tag is ordinary text, and so is all around it. */
export function withoutHtml(this: { data(): object }): void {
  const data: { micromarkExtensions?: object[] } = this.data();
  (data.micromarkExtensions ??= []).push({ disable: { null: ['htmlFlow', 'htmlText'] } });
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

/** Wraps each `@name` and `#name` outside code and links in a `<data>` element. */
export function markNames() {
  return function visit(node: Nodes): void {
    if (!('children' in node) || node.type === 'link' || node.type === 'linkReference') return;
    const children: Nodes[] = node.children;
    children.forEach(visit);
    const marked = children.flatMap((child): Nodes[] =>
      child.type === 'text' ? splitAtNames(child.value) : [child],
    );
    children.splice(0, children.length, ...marked);
  };
}

function splitAtNames(text: string): PhrasingContent[] {
  const parts: PhrasingContent[] = [];
  let end = 0;
  for (const { 0: name, index } of text.matchAll(NAME)) {
    parts.push(
      { type: 'text', value: text.slice(end, index) },
      { type: 'text', value: name, data: { hName: 'data', hProperties: { value: name } } },
    );
    end = index + name.length;
  }
  return [...parts, { type: 'text', value: text.slice(end) }];
}
