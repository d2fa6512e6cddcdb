export interface GraphNode {
  id: string;
  dependsOn: readonly string[];
}

export interface Placed<Node> {
  node: Node;
  column: number;
  /** May be a half, since short columns are centred. */
  row: number;
  /** Its dependencies, without those that it already has through another. */
  parents: Placed<Node>[];
}

/** Puts each task in the first column after all its dependencies, level with them where it can. */
export function layOut<Node extends GraphNode>(nodes: readonly Node[]): Placed<Node>[] {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const seen = new Map<Node, { placed: Placed<Node>; ancestors: Set<Placed<Node>> }>();
  const visit = (node: Node) => {
    const known = seen.get(node);
    if (known) return known;
    const placed: Placed<Node> = { node, column: 0, row: 0, parents: [] };
    const entry = { placed, ancestors: new Set<Placed<Node>>() };
    seen.set(node, entry);
    const direct = [...new Set(node.dependsOn)].flatMap((id) => byId.get(id) ?? []).map(visit);
    for (const { ancestors } of direct) for (const each of ancestors) entry.ancestors.add(each);
    placed.parents = direct.map((parent) => parent.placed).filter((parent) => !entry.ancestors.has(parent));
    for (const parent of placed.parents) entry.ancestors.add(parent);
    placed.column = Math.max(-1, ...placed.parents.map(({ column }) => column)) + 1;
    return entry;
  };
  const all = nodes.map((node) => visit(node).placed);

  const columns: Placed<Node>[][] = [];
  for (const placed of all) columns[placed.column] = [...(columns[placed.column] ?? []), placed];
  const height = Math.max(0, ...columns.map(({ length }) => length));
  const level = ({ parents }: Placed<Node>): number =>
    parents.reduce((sum, { row }) => sum + row, 0) / (parents.length || 1);
  for (const column of columns) {
    // Centring against a very tall column would put a task out of sight.
    const top = Math.max(0, Math.min(height, 8) - column.length) / 2;
    for (const [i, placed] of column.sort((a, b) => level(a) - level(b)).entries()) placed.row = top + i;
  }
  return all;
}
