/** A binary heap of stops: the cheapest first, and the farthest first among those that cost the same. */
export class StopQueue {
  size: number = 0;
  /** The cost of the stop that `pop` last returned. */
  poppedCost: number = 0;
  private costs: Float64Array = new Float64Array(64);
  private stops: Int32Array = new Int32Array(64);

  push(cost: number, stop: number): void {
    if (this.size === this.stops.length) this.grow();
    const { costs, stops } = this;
    let at = this.size++;
    while (at > 0) {
      const parent = (at - 1) >> 1;
      if (!precedes(cost, stop, costs[parent], stops[parent])) break;
      costs[at] = costs[parent];
      stops[at] = stops[parent];
      at = parent;
    }
    costs[at] = cost;
    stops[at] = stop;
  }

  pop(): number {
    const { costs, stops } = this;
    const first = stops[0];
    this.poppedCost = costs[0];
    const size = --this.size;
    const cost = costs[size];
    const stop = stops[size];
    let at = 0;
    for (let child = 1; child < size; child = 2 * at + 1) {
      if (child + 1 < size && precedes(costs[child + 1], stops[child + 1], costs[child], stops[child]))
        child++;
      if (!precedes(costs[child], stops[child], cost, stop)) break;
      costs[at] = costs[child];
      stops[at] = stops[child];
      at = child;
    }
    costs[at] = cost;
    stops[at] = stop;
    return first;
  }

  private grow(): void {
    const { costs, stops } = this;
    this.costs = new Float64Array(2 * costs.length);
    this.stops = new Int32Array(2 * stops.length);
    this.costs.set(costs);
    this.stops.set(stops);
  }
}

function precedes(cost: number, stop: number, otherCost: number, otherStop: number): boolean {
  return cost < otherCost || (cost === otherCost && stop > otherStop);
}
