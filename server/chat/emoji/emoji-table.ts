import type { CustomEmoji } from '../../../shared/protocol/emoji.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Storage } from '../core/subject.ts';
import { filesOf } from '../files/events.ts';
import { EVERYONE } from '../files/file-uses.ts';
import { type FileTables, shareFile } from '../files/tables.ts';
import type { EmojiEvent } from './events.ts';

interface Row {
  readonly name: string;
  readonly stamp: Stamp;
  readonly user: string;
}

const STANDING = 'FROM emoji WHERE user IS NOT NULL';

/** Of the events that give a name a picture or take it away, the highest stamp wins. */
export class EmojiTable {
  constructor(private readonly tables: Storage & FileTables) {}

  apply({ stamp, kind, body }: EmojiEvent): void {
    const { sql, fileUses } = this.tables;
    const rival = this.winnerFor(body.name);
    if (rival !== undefined && rival > stamp) return;
    if (rival !== undefined) fileUses.remove(rival);
    if (kind === 'emoji.add') fileUses.add(stamp, [body.file], EVERYONE);
    const user = kind === 'emoji.add' ? body.user : null;
    sql.run('INSERT OR REPLACE INTO emoji VALUES (?, ?, ?)', body.name, stamp, user);
  }

  winnerFor(name: string): Stamp | undefined {
    return this.tables.sql.value('SELECT stamp FROM emoji WHERE name = ?', name);
  }

  get(name: string): Required<CustomEmoji> | undefined {
    const row = this.tables.sql.row<Row>(`SELECT * ${STANDING} AND name = ?`, name);
    return row && this.describe(row);
  }

  all(): Required<CustomEmoji>[] {
    const rows = this.tables.sql.rows<Row>(`SELECT * ${STANDING} ORDER BY name`);
    return rows.flatMap((row) => this.describe(row) ?? []);
  }

  count(): number {
    return this.tables.sql.value<number>(`SELECT count(*) ${STANDING}`) ?? 0;
  }

  private describe({ name, stamp, user }: Row): Required<CustomEmoji> | undefined {
    const [file] = filesOf(this.tables.log.get(stamp));
    return file && { name, file: shareFile(file, this.tables.tickets), by: user };
  }
}
