import type { AuditEntry, AuditFilter, AuditPage } from '../../../../shared/protocol/audit.ts';
import type { Chat } from '../../../chat/chat.ts';
import type { Actor } from '../../../chat/core/actor.ts';

const PAGE_ENTRIES = 100;
/** Without it, Excel reads UTF-8 as some other encoding. */
const BYTE_ORDER_MARK = '\ufeff';
const HEADINGS = ['at', 'by', 'what', 'void', 'replica', 'topic', 'action', 'id'];
/** A spreadsheet that is set to part cells at `;` or a tab would begin one there. */
const FORMULA = /(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g;

const line = (cells: readonly string[]): string =>
  `${cells.map((cell) => `"${cell.replace(FORMULA, "$1'").replaceAll('"', '""')}"`).join(',')}\r\n`;

/** A name stands beside its ID, so that `007` or `mar-1` is not taken for a number or a date. */
const named = ({ id, name }: { id: string; name?: string }): string =>
  `${name ?? 'unnamed'} (ID ${id})`;

/** Refuses at once if it is going to. */
export function auditCsv(chat: Chat, actor: Actor, filter: AuditFilter): Iterator<string> {
  const read = (before?: string): AuditPage =>
    chat.audit.page(actor, { ...filter, before, limit: PAGE_ENTRIES });

  function row({ at, by, text, replica, topic, action, id, ...entry }: AuditEntry): string {
    const doer = by ? named(chat.accounts.find(by) ?? { id: by }) : 'the operator';
    return line([at, doer, text, entry.void ? 'void' : '', named(replica), topic, action, id]);
  }

  let page = read();
  return (function* () {
    yield BYTE_ORDER_MARK + line(HEADINGS);
    for (let last; (last = page.entries.at(-1)); page = read(last.id)) {
      yield page.entries.map(row).join('');
    }
  })();
}
