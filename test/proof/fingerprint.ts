import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';

/**
 * A hash of all that can be reached from `root`: each field, the order of each collection, and which
 * references are to one object. It cannot see a closure's variables or a `#private` field.
 */
export function fingerprint(root: object, isLeftOut: (value: object) => boolean): string {
  const numbers = new Map<object, number>();
  const weak = [];
  let text = '';

  function write(value) {
    if (typeof value === 'string') text += `"${value.length}:${value}`;
    else if (typeof value === 'function') text += 'f';
    else if (typeof value !== 'object' || value === null) text += `${value},`;
    else if (numbers.has(value)) text += `@${numbers.get(value)},`;
    else if (isLeftOut(value)) text += '-';
    else {
      numbers.set(value, numbers.size);
      text += '{';
      writeContents(value);
      text += '}';
    }
  }

  function writeContents(value) {
    if (Array.isArray(value) || value instanceof Set) for (const item of value) write(item);
    else if (value instanceof WeakMap || value instanceof WeakSet) weak.push(value);
    else if (value instanceof Map || value instanceof LRUCache) value.forEach(writeEntry);
    else for (const name in value) writeEntry(value[name], name);
  }

  function writeEntry(value, key) {
    write(key);
    write(value);
  }

  write(root);
  // A weak collection cannot be listed, but only the keys that can be reached matter. Its values
  // may lead to more of either.
  for (let known = 0; known < numbers.size;) {
    known = numbers.size;
    weak.forEach((collection, index) => {
      for (const key of numbers.keys()) {
        if (collection.has(key)) writeEntry(collection.get?.(key), `${index}@${numbers.get(key)}`);
      }
    });
  }
  return hash('sha256', text, 'base64');
}
