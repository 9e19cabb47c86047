import { readFileSync } from 'node:fs';
import { LineCounter, parseDocument } from 'yaml';
import { isRecord } from '../common/collections.js';
import { decodeText } from '../common/text-encoding.js';

export type Variables = Record<string, string | undefined>;

/** The file's content with `${VAR}` filled in, or null if it cannot be read. Faults are added to the list. */
export function readSettingsFile(path: string, variables: Variables, faults: string[]): object | null {
  const bytes = readNamedFile(path, 'The settings file (PIPPIN_CONFIG)', faults);
  if (!bytes) return null;
  const text = decodeText(bytes)?.replace(/\r\n?/g, '\n');
  if (text === undefined) {
    faults.push(`${path} is not UTF-8 or UTF-16 text: save it as UTF-8`);
    return null;
  }

  // The failsafe schema keeps scalars as text, so a secret such as 12e45 or a user id such as 007 survives.
  const lineCounter = new LineCounter();
  const document = parseDocument(text, {
    schema: 'failsafe',
    customTags: ['null'],
    merge: true,
    lineCounter,
  });
  for (const { code, pos } of document.errors) {
    // The parser's own message quotes the line, which may hold a secret.
    const { line, col } = lineCounter.linePos(pos[0]);
    const hint = hintFor(text, pos[0]);
    const cause = code.toLowerCase().replaceAll('_', ' ');
    faults.push(`${path} is not valid YAML or JSON at line ${line}, column ${col} (${cause}${hint})`);
  }
  if (document.errors.length > 0) return null;

  let content: unknown;
  try {
    content = document.toJS();
  } catch {
    faults.push(`${path} has a YAML alias that cannot be resolved: put a value that starts with * in quotes`);
    return null;
  }
  if (!isRecord(content)) {
    faults.push(`${path} must hold a mapping with at least "apps"`);
    return null;
  }
  return interpolate(content, '', variables, faults) as object;
}

function hintFor(text: string, offset: number): string {
  if (text[offset - 1] === '$') return '; inside { } or [ ], put ${VAR} in quotes';
  if (text.includes('\u00A0')) return '; the file has a no-break space';
  return /^ *\t/m.test(text) && !text.trimStart().startsWith('{') ? '; indent with spaces, and not tabs' : '';
}

export function readNamedFile(path: string, setting: string, faults: string[]): Buffer | null {
  try {
    return readFileSync(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    // A key pasted where its path belongs must not be printed.
    const shown = /-----|\n/.test(path) || path.length > 160 ? 'its value' : path;
    faults.push(
      `${setting} cannot be read: ${shown} ${code === 'ENOENT' ? 'is not an existing file' : `gives ${code}`}`,
    );
    return null;
  }
}

/** Runs after parsing, so a variable's value is never read as YAML. Empty keys are dropped to get their default. */
function interpolate(value: unknown, path: string, variables: Variables, faults: string[]): unknown {
  if (typeof value === 'string') {
    return value.replace(/\$\{(\w+)\}/g, (placeholder, name: string) => {
      if (!variables[name]) faults.push(`${path} needs the environment variable ${name}, which is not set`);
      return variables[name] ?? placeholder;
    });
  }
  if (Array.isArray(value)) {
    return value.map((item, index) => interpolate(item ?? '', `${path}[${index}]`, variables, faults));
  }
  if (!isRecord(value)) return value;
  return Object.fromEntries(
    Object.entries(value)
      .filter(([, item]) => item !== null)
      .map(([key, item]) => [key, interpolate(item, path ? `${path}.${key}` : key, variables, faults)]),
  );
}
