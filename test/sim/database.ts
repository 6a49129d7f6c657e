import Sqlite from 'better-sqlite3';

/**
 * A replica prepares hundreds of statements at each start, rollback and rebuild, and a short run
 * uses few of them. So a simulated disk compiles each when it is first used, and only once.
 */
export function openImage(image: Buffer) {
  const db = new Sqlite(image);
  const prepare = db.prepare.bind(db);
  const compiled = { rows: new Map(), raw: new Map(), pluck: new Map() };
  db.prepare = (sql) => new LateStatement(sql, prepare, compiled);
  return db;
}

class LateStatement {
  private shape = 'rows';
  private statement;
  private isShared = true;

  constructor(
    private readonly sql: string,
    private readonly prepare,
    private readonly compiled,
  ) {}

  raw() {
    this.shape = 'raw';
    return this;
  }

  pluck() {
    this.shape = 'pluck';
    return this;
  }

  run(...values) {
    return (this.statement ??= this.shared()).run(...values);
  }

  get(...values) {
    return (this.statement ??= this.shared()).get(...values);
  }

  all(...values) {
    return (this.statement ??= this.shared()).all(...values);
  }

  /** A statement is busy until its iteration ends, which must hinder its own user and no other. */
  iterate(...values) {
    if (this.isShared) this.statement = this.compile();
    this.isShared = false;
    return this.statement.iterate(...values);
  }

  private shared() {
    const bySql = this.compiled[this.shape];
    if (!bySql.has(this.sql)) bySql.set(this.sql, this.compile());
    return bySql.get(this.sql);
  }

  private compile() {
    const statement = this.prepare(this.sql);
    return this.shape === 'rows' ? statement : statement[this.shape]();
  }
}
