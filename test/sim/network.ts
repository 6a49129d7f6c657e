const DIAL_TIMEOUT_MS = 20_000;
const PACKET_BYTES = 1400;

/** Frames between machines, with every fault that a link is allowed. */
export class Network {
  /** Shared by all paths. Without `reorder`, each link keeps its order, as TCP does. */
  weather = { delayMs: 10, jitterMs: 0, loss: 0, duplication: 0, reorder: 0, bytesPerMs: Infinity };
  /** Sees every frame as it is sent, as `(from, to, text)`. */
  onSend = () => {};
  /** Sees every frame as it arrives. */
  onArrive = () => {};

  private readonly cuts = new Set<string>();
  private readonly delays = new Map<string, number>();

  constructor(private readonly world) {}

  cut(a, b) {
    this.cutOneWay(a, b);
    this.cutOneWay(b, a);
  }

  cutOneWay(from, to) {
    this.cuts.add(pathOf(from, to));
  }

  /** Cuts these machines off from all the others. */
  isolate(...side) {
    const others = this.world.machines.filter((machine) => !side.includes(machine));
    for (const inside of side) for (const outside of others) this.cut(inside, outside);
  }

  slow(a, b, delayMs: number) {
    this.delays.set(pathOf(a, b), delayMs).set(pathOf(b, a), delayMs);
  }

  heal() {
    this.cuts.clear();
    this.delays.clear();
  }

  /** Three round trips, as for TCP, the WebSocket upgrade and TLS. */
  dial(run, address: string, attach, metered = false, to = this.machineAt(address)) {
    const { timeline } = this.world;
    const from = run.machine;
    return new Promise<void>((resolve, reject) => {
      timeline.after(3 * (this.delayMs(from, to) + this.delayMs(to, from)), () => {
        if (!run.isAlive) return;
        if (!to.isDiallable || this.isCut(from, to) || this.isCut(to, from)) {
          timeline.after(DIAL_TIMEOUT_MS, () => reject(new Error('timed out')));
        } else if (!to.run) reject(new Error('connection refused'));
        else resolve(this.connect(run, address, attach, to.run, metered));
      });
    });
  }

  private machineAt(address: string) {
    return this.world.machines.find((machine) => machine.address === address);
  }

  private connect(dialler, dialled: string, attach, acceptor, metered: boolean) {
    const near = {
      run: dialler,
      metered,
      isOpen: true,
      busyUntilMs: 0,
      lastArrivalMs: 0,
      unreadBytes: 0,
    };
    const far = { ...near, run: acceptor };
    near.listener = attach({ ...this.linkOf(near, far), dialled });
    far.listener = acceptor.replica.attach(this.linkOf(far, near));
  }

  private linkOf(end, other) {
    const close = () => {
      if (!end.isOpen) return;
      end.isOpen = false;
      end.run.closers.delete(close);
      this.carry(end, other, 0, () => other.listener.closed());
    };
    end.run.closers.add(close);
    return {
      transport: 'websocket',
      metered: end.metered,
      site: end.run.machine.config.site ? undefined : other.run.machine.config.site,
      remoteHost: other.run.machine.name,
      queuedBytes: () => end.unreadBytes,
      send: (text) => end.isOpen && end.run.isAlive && this.send(end, other, text),
      close: () => end.run.isAlive && close(),
    };
  }

  private send(end, other, text: string) {
    const { timeline, random, fired } = this.world;
    const [from, to] = [end.run.machine, other.run.machine];
    this.onSend(from, to, text);
    this.world.rareStates?.sent(end.run, text);
    if (to.isDeaf) return void (end.unreadBytes += text.length);
    if (random.chance(this.weather.loss)) return fired('loss');

    const { bytesPerMs } = this.weather;
    let bytes = bytesPerMs === Infinity ? 0 : Buffer.byteLength(text);
    end.busyUntilMs = Math.max(end.busyUntilMs, timeline.nowMs);
    for (; bytes > PACKET_BYTES; bytes -= PACKET_BYTES) {
      end.busyUntilMs += PACKET_BYTES / bytesPerMs;
      if (this.isCut(from, to)) continue;
      timeline.after(end.busyUntilMs + this.delayMs(from, to) - timeline.nowMs, () => {
        if (other.isOpen && other.run.isAlive && !this.isCut(from, to)) other.listener.arriving();
      });
    }
    end.busyUntilMs += bytes / bytesPerMs;
    const isDuplicated = random.chance(this.weather.duplication);
    if (isDuplicated) fired('duplication');
    for (let copies = isDuplicated ? 2 : 1; copies > 0; copies--) {
      const isReordered = random.chance(this.weather.reorder);
      if (isReordered) fired('reordering');
      this.carry(end, other, isReordered ? random.between(1, 500) : 0, () => {
        this.onArrive(from, to, text);
        other.listener.received(text);
      });
    }
  }

  private carry(end, other, stragglesMs: number, arrive: () => void) {
    const { timeline, random } = this.world;
    const [from, to] = [end.run.machine, other.run.machine];
    if (this.isCut(from, to)) return;
    const leavesMs = Math.max(end.busyUntilMs, timeline.nowMs);
    const dueMs = leavesMs + this.delayMs(from, to) + random.next() * this.weather.jitterMs;
    // A nanosecond apart, so that rounding cannot swap two frames.
    end.lastArrivalMs = Math.max(end.lastArrivalMs + 1e-6, dueMs);
    timeline.after(end.lastArrivalMs + stragglesMs - timeline.nowMs, () => {
      if (other.isOpen && other.run.isAlive && !this.isCut(from, to)) arrive();
    });
  }

  private isCut(from, to) {
    return this.cuts.size > 0 && this.cuts.has(pathOf(from, to));
  }

  private delayMs(from, to) {
    return this.delays.get(pathOf(from, to)) ?? this.weather.delayMs;
  }
}

const pathOf = (from, to) => `${from.name}>${to.name}`;
