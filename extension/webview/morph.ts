/**
 * Makes one element's content like another's by changing only what differs, so that focus, selection,
 * scrolling and what the user has unfolded all outlast an update. An element marked `data-keep` is the user's.
 */
export function morph(shown: ParentNode & Node, wanted: ParentNode & Node): void {
  const wantedIds = new Set([...wanted.children].map(({ id }) => id));
  for (const child of [...shown.children]) if (child.id && !wantedIds.has(child.id)) child.remove();
  const byId = new Map([...shown.children].map((child) => [child.id, child]));

  let next = shown.firstChild;
  for (const model of [...wanted.childNodes]) {
    const match = idOf(model) ? byId.get(idOf(model)) : next && isAlike(next, model) ? next : undefined;
    if (match) update(match, model);
    // Unnamed nodes give way, since moving an element would take its focus.
    while (match && next && next !== match && !idOf(next)) next = drop(next);
    if (next && match === next) next = next.nextSibling;
    else shown.insertBefore(match ?? model, next);
  }
  while (next) next = drop(next);
}

function drop(node: ChildNode): ChildNode | null {
  const following = node.nextSibling;
  node.remove();
  return following;
}

function idOf(node: Node): string {
  return node instanceof Element ? node.id : '';
}

function isAlike(node: Node, model: Node): boolean {
  return node.nodeName === model.nodeName && !idOf(node);
}

function update(node: Node, model: Node): void {
  if (!(node instanceof Element && model instanceof Element)) {
    if (node.nodeValue !== model.nodeValue) node.nodeValue = model.nodeValue;
    return;
  }
  if (node.hasAttribute('data-keep')) return;
  for (const name of new Set([...node.getAttributeNames(), ...model.getAttributeNames()])) {
    const value = model.getAttribute(name);
    if (name === 'open' || value === node.getAttribute(name)) continue;
    if (value === null) node.removeAttribute(name);
    else node.setAttribute(name, value);
  }
  morph(node, model);
}
