// Requests to a node, at a pace that it allows, and never waiting for it without end.

const REQUEST_PATIENCE_MS = 20_000;
/** Some nodes count their limit by the minute. */
const LIMIT_PATIENCE_MS = 70_000;
const FEW_ATTEMPTS = 4;
const [SHORTEST_GAP_MS, LONGEST_GAP_MS] = [25, 1000];

const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

class Requests {
  /** `signal` ends them all, once nobody waits for the result. */
  constructor(url, signal) {
    Object.assign(this, { url, signal, gap: 0, nextTurn: 0, slowedAt: 0, answeredAt: null });
  }

  /** A node that has answered before and now refuses is taken to limit its requests. */
  async ask(method, ...params) {
    const isLimited = () => this.answeredAt !== null && performance.now() - this.answeredAt < LIMIT_PATIENCE_MS;
    const result = await this.repeat(method, params, isLimited);
    if (result === null) throw new Problem("no_node");
    return result;
  }

  /** For what a node may refuse for good. Gives null then. */
  askBriefly(method, ...params) {
    return this.repeat(method, params, () => false);
  }

  async repeat(method, params, isWorthMore) {
    for (let attempt = 0; attempt < FEW_ATTEMPTS || isWorthMore(); attempt++) {
      if (attempt) await pause(250 * 2 ** Math.min(attempt - 1, 4));
      await this.turn();
      const sentAt = performance.now();
      const result = await this.post(method, params);
      if (matching(/^0x[0-9a-fA-F]*$/)(result)) {
        this.answeredAt = performance.now();
        this.gap *= 0.98;
        return result.toLowerCase();
      }
      // Requests that were under way together are refused together, which counts as once.
      if (sentAt > this.slowedAt) {
        this.gap = Math.min(Math.max(1.5 * this.gap, SHORTEST_GAP_MS), LONGEST_GAP_MS);
        this.slowedAt = performance.now();
      }
    }
    return null;
  }

  async turn() {
    while (performance.now() < this.nextTurn) await pause(this.nextTurn - performance.now());
    this.nextTurn = performance.now() + this.gap;
    if (this.signal.aborted) throw new Problem("no_node");
  }

  /** Undefined if refused. A browser hides a refusal that lacks the headers for other origins. */
  async post(method, params) {
    const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
    const patience = new AbortController();
    const timer = setTimeout(() => patience.abort(), REQUEST_PATIENCE_MS);
    try {
      const headers = { "Content-Type": "application/json" };
      const response = await fetch(this.url, { method: "POST", headers, body, credentials: "omit", signal: patience.signal });
      return (await response.json()).result;
    } catch {
      if (patience.signal.aborted) throw new Problem("no_node");
      return undefined;
    } finally {
      clearTimeout(timer);
    }
  }
}
