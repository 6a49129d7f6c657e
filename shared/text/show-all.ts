/** The rule of the grammar: formatting may hide its own markers, and nothing else. */

import type {
  Definition,
  Image,
  Link,
  List,
  Nodes,
  Parents,
  PhrasingContent,
  Root,
  RootContent,
} from 'mdast';
import { safeUrl } from './addresses.ts';
import type { Source } from './source.ts';

const SCRIPT = /^\s*(?:javascript|vbscript|data):/i;
/** `>= 5`, `>5 ms` and `>_<` quote nobody. */
const NO_QUOTE = /^>(?:[=\d]|[_.]<|:[()])/;
/** A line of a crontab, which is neither a rule nor lists within lists. */
const STARS = /^\* \* (?!\*\s*$)/;

export function descendantsOf(node: Nodes): Nodes[] {
  return 'children' in node ? node.children.flatMap((one) => [one, ...descendantsOf(one)]) : [];
}

/**
 * Turns each construct that would hide something back into what was typed. Afterwards the tree has
 * no definitions or references, and every link in it is safe to follow.
 */
export function showAll(root: Root, source: Source): void {
  const all = descendantsOf(root);
  const used = new Set(all.map((node) => 'referenceType' in node && node.identifier));
  const definitions = new Map<string, Definition>();
  for (const node of all.reverse()) {
    if (node.type !== 'definition' || node.title || !safeUrl(node.url)) continue;
    if (used.has(node.identifier)) definitions.set(node.identifier, node);
  }

  function mendChildren(parent: Parents): void {
    (parent.children as RootContent[]) = parent.children.flatMap(mend);
  }

  function mend(node: RootContent): RootContent[] {
    switch (node.type) {
      case 'link':
      case 'image':
        return mendLink(node, node);
      case 'linkReference':
      case 'imageReference':
        return mendLink(node, definitions.get(node.identifier));
      case 'definition':
        if (definitions.get(node.identifier) === node) return [];
        break;
      case 'list':
        markItems(node, source);
    }
    if (hidesItself(node, source)) {
      return [{ type: 'paragraph', children: source.asTyped(node), position: node.position }];
    }
    if ('children' in node) mendChildren(node);
    return [node];
  }

  function mendLink(node: RootContent, target?: Link | Image | Definition): RootContent[] {
    const { url = '', title } = target ?? {};
    const isSafe = safeUrl(url) !== undefined;
    const label = 'alt' in node ? node.alt || url : wordsOf(node);
    if (!/\S/.test(label) || !(isSafe || SCRIPT.test(url))) return source.asTyped(node);

    if ('children' in node) mendChildren(node);
    const children =
      'children' in node ? (node.children as PhrasingContent[]).map(inert) : undefined;
    const shown: RootContent[] = !isSafe
      ? (children ?? [{ type: 'text', value: label }])
      : [children ? { type: 'link', url, children } : { type: 'image', url, alt: label }];
    return title ? [...shown, { type: 'text', value: ` (${title})` }] : shown;
  }

  mendChildren(root);
  if (!/\S/.test(wordsOf(root)))
    root.children = [{ type: 'paragraph', children: source.asTyped() }];
}

/** A label is for clicking: it holds no second link, and calls on nobody. */
function inert(node: PhrasingContent): PhrasingContent {
  const isActive = node.type === 'piece' ? node.piece.type !== 'shortName' : 'url' in node;
  if (isActive) return { type: 'text', value: wordsOf(node) };
  return 'children' in node ? { ...node, children: node.children.map(inert) } : node;
}

/** Each item keeps its own number, unless all have the same one and leave the counting to us. */
function markItems({ children, start }: List, source: Source): void {
  const markers = children.map((item) => /\d+[.)]|[-+*]/.exec(source.of(item))?.[0]);
  const counts = markers.every((marker) => marker === markers[0] && /^[01]\D/.test(marker ?? ''));
  children.forEach((item, index) => {
    item.marker = counts ? markers[0]?.replace(/\d/, `${(start ?? 1) + index}`) : markers[index];
  });
}

function hidesItself(node: RootContent, source: Source): boolean {
  switch (node.type) {
    case 'definition':
      return true;
    case 'blockquote':
      return NO_QUOTE.test(source.of(node)) || !wordsOf(node).trim();
    case 'list':
      return STARS.test(source.of(node)) || !wordsOf(node).trim();
    case 'thematicBreak':
      return STARS.test(source.of(node));
    case 'heading':
      // One or two dashes under a line are a dash, or the start of a signature.
      return /[\r\n][ \t>]*[-=]{1,2}[ \t]*$/.test(source.of(node)) || !wordsOf(node).trim();
    case 'code':
      return !node.value.trim();
    default:
      return false;
  }
}

/** The children of these run on. Those of all others are blocks, with space between. */
const RUNS_ON = /^(?:paragraph|heading|tableCell|emphasis|strong|delete|link|linkReference)$/;

/** The words that a tree shows, without their formatting. */
export function wordsOf(node: Nodes): string {
  if ('value' in node) return node.value;
  if ('children' in node)
    return node.children.map(wordsOf).join(RUNS_ON.test(node.type) ? '' : ' ');
  if ('alt' in node) return node.alt || ('url' in node ? node.url : '');
  return node.type === 'break' ? ' ' : '';
}
