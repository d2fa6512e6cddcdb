export function describePost({ title }) {
  return { title };
}
