import { stringify, type Stringifier } from 'csv-stringify';

/** Text that a spreadsheet would round, shorten or strip of its zeros if it took it for a number. */
const FRAGILE_NUMBER = /^(\d{12,}|0\d+|\d+e\d+)$/i;

/** CSV that opens properly in Excel: marked as UTF-8, with formulas neutralised and long ids kept as text. */
export function createCsvWriter(columns: string[]): Stringifier {
  return stringify({
    columns,
    header: true,
    bom: true,
    record_delimiter: 'windows',
    quoted_match: /[\t\r\n]/,
    cast: {
      boolean: String,
      // A tab after the digits makes them text, and does not show. Numbers proper are left alone, so -5 stays -5.
      string: (text) =>
        FRAGILE_NUMBER.test(text)
          ? `${text}\t`
          : /^\s*[=+\-@＝＋－＠]|^[\t\r]/.test(text)
            ? `'${text}`
            : text,
    },
  });
}
