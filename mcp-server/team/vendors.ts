/* Model ids are `provider/name`, and one model may be sold by several providers. */

const FAMILIES: [vendor: string, names: RegExp][] = [
  ['openai', /^(gpt|chatgpt|codex|o\d)/],
  ['anthropic', /^claude/],
  ['google', /^(gemini|gemma)/],
  ['xai', /^grok/],
  ['mistral', /^(mistral|mixtral|ministral|codestral|devstral|magistral)/],
  ['deepseek', /^deepseek/],
  ['meta', /^(meta-)?llama/],
  ['alibaba', /^(qwen|qwq)/],
];

function bareName(id: string): string {
  return id.slice(id.lastIndexOf('/') + 1).toLowerCase();
}

export function isSameModel(a: string, b: string): boolean {
  const spelling = (id: string): string => bareName(id).replaceAll('.', '-');
  return spelling(a) === spelling(b);
}

/** Who made the model: by its family if that is known, and otherwise whoever it is listed under. */
export function vendorOf(id: string): string {
  return (
    FAMILIES.find(([, names]) => names.test(bareName(id)))?.[0] ??
    id.slice(0, id.lastIndexOf('/')).toLowerCase()
  );
}
