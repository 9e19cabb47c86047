/** Control characters in users' text could otherwise rewrite the terminal. */
export function print(...lines: string[]): void {
  const safe = lines.map((line) =>
    line.replace(
      /[^\P{Cc}\n]/gu,
      (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
    ),
  );
  process.stdout.write(`${safe.join('\n')}\n`);
}
