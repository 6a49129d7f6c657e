import Sqlite from 'better-sqlite3';
import { isMarker } from '../../server/chat/attention/events.ts';
import { siteOrigin } from '../../server/chat/sites/events.ts';
import { Replica } from '../../server/replica/replica.ts';
import type { CausalOrder } from '../../server/replication/causal-order.ts';
import { openDatabase } from '../../server/store/database.ts';
import { EventLog } from '../../server/store/event-log.ts';
import { openImage } from './database.ts';
import { FaultyClock } from './faulty-clock.ts';
import { filesAfterCrash, filesToBackUp } from './files.ts';

const EMPTY_DATABASE = openDatabase(':memory:').serialize();

/** A computer with a disk and clocks. `run` is its replica's process, while that is up. */
export class Machine {
  address: string;
  readonly clock: FaultyClock;
  /** Behind NAT when false. */
  isDiallable = true;
  /** Frames sent to it pile up unread. */
  isDeaf = false;
  /** What happens at the next commit: 'crash before', 'crash after' or 'fail'. */
  trap: string | undefined;
  /** The messages of its log, at the level of info. */
  readonly logged: string[] = [];
  run;
  disk;

  constructor(
    private readonly world,
    readonly name: string,
    readonly config,
  ) {
    this.address = `ws://${name}`;
    this.clock = new FaultyClock(world.timeline);
    this.restore({ id: world.random.base36(6), image: EMPTY_DATABASE, remembered: [], seen: 0n });
  }

  get replica(): Replica {
    return this.run.replica;
  }

  /** The events that wait for their past. `status()` has them too, at a hundred times the cost. */
  get holdBack(): CausalOrder {
    return this.run.replica.replicator.order;
  }

  /** Writes an event that means nothing to chat. Resolves with its stamp once acknowledged. */
  async write(text = '') {
    const { run } = this;
    const { stamp } = await run.replica.write((append) => append('note', JSON.stringify(text)));
    if (run.isAlive) this.world.checker.acknowledged(this, stamp);
    return stamp;
  }

  drawOrigin() {
    return this.disk.id + this.world.random.base36(10);
  }

  start() {
    const { timeline, network, checker, random, application } = this.world;
    const {
      contacts = [],
      meteredContacts = [],
      discover = true,
      skewCorrection = true,
    } = this.config;
    const run = { machine: this, isAlive: true, closers: new Set(), origin: this.drawOrigin() };
    const site = this.config.site && { id: this.config.site, nonce: run.origin };
    if (site) run.origin = siteOrigin(site.id, this.disk.id, site.nonce);
    // As with a real timer, any wait takes a millisecond. Less could be lost in rounding for ever.
    const after = (delayMs, task) =>
      timeline.after(delayMs > 0 ? Math.max(delayMs, 1) : 0, () => run.isAlive && task());
    const scheduler = { soon: (task) => void after(0, task), after };
    run.scheduler = scheduler;
    const log = new EventLog(this.disk.db);
    const logger = {
      debug() {},
      info: (_fields, message) => this.logged.push(message),
      warn() {},
      // Only a bug is logged with its exception.
      error: ({ err }) => err && run.isAlive && checker.fail(`${this.name}: ${err.stack}`),
    };
    this.setTraps(log, run);

    run.state = application.project(this.disk.db, log);
    run.replica = new Replica({
      identity: { id: this.disk.id, name: this.name, origin: run.origin },
      site,
      log,
      projection: run.state,
      clock: this.clock,
      scheduler,
      random: random.next,
      logger,
      skewCorrection,
      canWait: isMarker,
      storeBudgetMs: this.config.storeBudgetMs,
    });
    const disk = filesAfterCrash(this.disk.files, random);
    this.disk.files = disk.files;
    const { fileCacheBytes } = this.config;
    const parts = { state: run.state, replica: run.replica, scheduler, logger };
    run.chat = application.serve({ ...parts, disk, fileCacheBytes });
    run.replica.onDelivered((events) => {
      if (!run.isAlive) return;
      checker.delivered(this, events);
      this.world.rareStates?.delivered(this, events);
    });
    this.run = run;
    run.replica.start({
      dial: (address, attach, { metered }) => network.dial(run, address, attach, metered),
      address: this.address,
      contacts: contacts.map((contact) => contact.address),
      meteredContacts: meteredContacts.map((contact) => contact.address),
      discover,
      isOnNats: this.config.isOnNats,
      remembered: this.disk.remembered,
    });
    return this;
  }

  /** After `kill -9` the kernel closes the sockets. After a power cut they stay half open. */
  crash({ powerCut = false } = {}) {
    const { run } = this;
    if (!run) return;
    this.world.rareStates?.ending(this);
    this.disk.remembered = run.replica.addresses();
    this.disk.files = new Map(this.disk.files);
    run.isAlive = false;
    if (!powerCut) for (const close of run.closers) close();
    this.world.checker.crashed(this);
    this.run = undefined;
  }

  stop() {
    this.replica.stop();
    this.crash();
  }

  backup() {
    const { db, ...rest } = this.disk;
    return { ...rest, files: filesToBackUp(this.disk), image: db.serialize() };
  }

  /** The old disk is gone for good, with whatever only it held. */
  restore({ image, ...rest }) {
    this.crash();
    this.disk?.db.close();
    this.disk = { ...rest, db: openImage(image) };
  }

  private setTraps(log: EventLog, run) {
    const transaction = log.transaction.bind(log);
    log.transaction = (work) => {
      // A crash cannot stop the step that it struck in, which may go on to a second transaction.
      if (!run.isAlive) throw new Sqlite.SqliteError('the process is dead', 'SQLITE_IOERR');
      const { trap } = this;
      this.trap = undefined;
      if (trap) this.world.fired(trap === 'fail' ? 'failed commit' : `${trap} commit`);
      try {
        return transaction(() => {
          const result = work();
          if (trap && trap !== 'crash after')
            throw new Sqlite.SqliteError('no room', 'SQLITE_FULL');
          return result;
        });
      } finally {
        if (trap && trap !== 'fail') this.crash();
      }
    };
  }
}
