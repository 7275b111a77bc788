const MOST_SEARCHED = 20;

/** Tarjan's algorithm, with a stack of its own, since a chain of flows can be longer than the call stack. */
export class Cycles {
  /** Names that can reach each other have the same number. */
  private readonly components = new Map<string, number>();
  private readonly order = new Map<string, number>();

  constructor(private readonly nextOf: (name: string) => readonly string[]) {}

  /** The way from `from` back to `to`, which leads to it, if there is one. A very long one is cut short with `...`. */
  wayBack(from: string, to: string): string[] | undefined {
    this.explore(from);
    const component = this.components.get(from);
    if (component !== this.components.get(to)) return undefined;
    const ways = new Map([[from, [from]]]);
    for (const [name, way] of ways) {
      if (name === to) return way;
      if (ways.size > MOST_SEARCHED) break;
      for (const next of this.nextOf(name))
        if (!ways.has(next) && this.components.get(next) === component) ways.set(next, [...way, next]);
    }
    return [from, '...', to];
  }

  private explore(start: string): void {
    const unplaced: string[] = [];
    const path: { name: string; lowest: number; next: number }[] = [];
    const visit = (name: string): void => {
      path.push({ name, lowest: this.order.size, next: 0 });
      this.order.set(name, this.order.size);
      unplaced.push(name);
    };
    if (!this.order.has(start)) visit(start);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const next = this.nextOf(top.name)[top.next++];
      if (next === undefined) {
        path.pop();
        const parent = path.at(-1);
        if (parent) parent.lowest = Math.min(parent.lowest, top.lowest);
        if (top.lowest !== this.order.get(top.name)) continue;
        for (const name of unplaced.splice(unplaced.lastIndexOf(top.name))) this.components.set(name, top.lowest);
      } else if (!this.order.has(next)) visit(next);
      else if (!this.components.has(next)) top.lowest = Math.min(top.lowest, this.order.get(next)!);
    }
  }
}
