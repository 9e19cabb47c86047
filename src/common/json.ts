export class JsonError extends Error {}

export interface JsonLimits {
  maxDepth: number;
  maxValues: number;
}

/** From here up, a JavaScript number may not hold an integer exactly. */
const LONG_INTEGER = /^\d{16,}$/;

/**
 * JSON.parse, except that long integers become text, so that no id is rounded, and that the limits are checked
 * before anything is built. Errors never quote the input: it may hold a secret.
 */
export function parseJson(text: string, limits: JsonLimits): unknown {
  const prepared = quoteLongIntegers(text, limits);
  try {
    return JSON.parse(prepared);
  } catch (error) {
    const [, position] = /at position (\d+)/.exec((error as Error).message) ?? [];
    const hint = (error as Error).message.includes('control character')
      ? ': a line break inside a string must be written \\n'
      : '';
    throw new JsonError(`is not valid JSON${position ? ` near character ${position}` : ''}${hint}`);
  }
}

function quoteLongIntegers(text: string, { maxDepth, maxValues }: JsonLimits): string {
  const tokens = /["[\]{},]|[-\d][\d.eE+-]*/g;
  let [quoted, copiedTo, depth, values] = ['', 0, 0, 0];
  for (let token = tokens.exec(text); token; token = tokens.exec(text)) {
    const [found] = token;
    if (found === '"') tokens.lastIndex = endOfString(text, tokens.lastIndex);
    else if (found === '[' || found === '{') depth++;
    else if (found === ']' || found === '}') depth--;
    else if (LONG_INTEGER.test(found)) {
      quoted += `${text.slice(copiedTo, token.index)}"${found}"`;
      copiedTo = tokens.lastIndex;
    }
    if (depth > maxDepth) throw new JsonError(`is nested more than ${maxDepth} levels deep`);
    // A value is at most four tokens: its name, itself and a comma, with a closing bracket.
    if (++values > maxValues * 4) throw new JsonError(`has more than ${maxValues} values`);
  }
  return quoted + text.slice(copiedTo);
}

function endOfString(text: string, from: number): number {
  for (let quote = text.indexOf('"', from); quote !== -1; quote = text.indexOf('"', quote + 1)) {
    let backslashes = 0;
    while (text[quote - 1 - backslashes] === '\\') backslashes++;
    if (backslashes % 2 === 0) return quote + 1;
  }
  return text.length;
}
