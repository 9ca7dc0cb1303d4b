/** Walks through an MPS file's sections, and hands each line to its section's reader. */
import { FormatError } from '../../errors.ts';
import { quote } from '../text.ts';
import { boundReader } from './bounds.ts';
import type { Cards } from './cards.ts';
import type { LineReader, MpsData } from './data.ts';
import { columnReader, rowReader } from './matrix.ts';
import { quadraticReader } from './quadratic.ts';
import { sideReader } from './sides.ts';

interface Section {
  /** Reads the heading's line, and gives the reader of the lines below it. */
  readonly open: (data: MpsData, heading: string) => LineReader;
  /** More words may follow the heading. */
  readonly hasArgument?: boolean;
  /** There is one such section for each row that needs it. */
  readonly repeats?: boolean;
  /** The section holds one value, on the heading's line or on the next. */
  readonly isSetting?: boolean;
}

const MIXED_INTEGER = 'use a mixed-integer solver';

const SECTIONS: ReadonlyMap<string, Section> = new Map<string, Section>([
  ['NAME', { open: nameReader, hasArgument: true }],
  ['OBJSENSE', setting(setSense)],
  ['OBJNAME', setting(setObjectiveName)],
  ['ROWS', { open: rowReader }],
  // A lazy constraint binds like any other. Its name only advises a branch-and-bound search.
  ['LAZYCONS', { open: rowReader }],
  ['COLUMNS', { open: columnReader }],
  ['RHS', { open: (data) => sideReader(data, 'RHS') }],
  ['RANGES', { open: (data) => sideReader(data, 'RANGES') }],
  ['BOUNDS', { open: boundReader }],
  ['QUADOBJ', { open: quadraticReader }],
  ['QMATRIX', { open: quadraticReader }],
  ['QSECTION', { open: quadraticReader, hasArgument: true, repeats: true }],
  ['QCMATRIX', { open: quadraticReader, hasArgument: true, repeats: true }],
  ['SOS', unsupported('special ordered sets', MIXED_INTEGER)],
  ['SETS', unsupported('special ordered sets', MIXED_INTEGER)],
  ['INDICATORS', unsupported('indicator constraints', MIXED_INTEGER)],
  ['GENCONS', unsupported('general constraints', MIXED_INTEGER)],
  ['USERCUTS', unsupported('user cuts', 'remove them, or move them to ROWS')],
  ['PWLOBJ', unsupported('piecewise-linear objectives', 'give each piece a variable of its own')],
  ['CSECTION', { ...unsupported('cones', 'restate each as a quadratic constraint'), hasArgument: true }],
]);

export function readSections(data: MpsData): void {
  const { cards } = data;
  const seen = new Set<string>();
  let current: { heading: string; section: Section; read: LineReader } | undefined;
  while (cards.next()) {
    const heading = headingOf(cards);
    if (heading === 'ENDATA') {
      finish(data, seen);
      return;
    }
    const section = SECTIONS.get(heading);
    if (section) {
      if (seen.has(heading) && !section.repeats) throw cards.error(`there is already a ${heading} section`);
      seen.add(heading);
      current = { heading, section, read: section.open(data, heading) };
    } else if (!current || (cards.fields.length === 1 && !cards.isIndented && !current.section.isSetting)) {
      throw notAHeading(cards);
    } else current.read();
  }
  if (!current) throw new FormatError('the MPS file is empty, or holds only comments');
  throw new FormatError(`the file ends in its ${current.heading} section, with no ENDATA: it is cut short`, cards.line);
}

/** The heading that the line holds, or ''. A column or a vector may be named like one, but then more fields follow. */
function headingOf({ fields, isIndented }: Cards): string {
  if (fields.length > 1 && isIndented) return '';
  const word = fields[0].toUpperCase();
  return fields.length === 1 || SECTIONS.get(word)?.hasArgument ? word : '';
}

function notAHeading(cards: Cards): FormatError {
  return cards.error(
    `expected the heading of an MPS section, such as ROWS, but found ${quote(cards.fields.join(' '))}`,
  );
}

function finish(data: MpsData, seen: ReadonlySet<string>): void {
  const { cards, objectiveName } = data;
  const refusal = (cause: string): FormatError => new FormatError(cause, cards.line);
  if (data.columns.size === 0) throw refusal('the file declares no columns');
  if (seen.has('OBJSENSE') && data.sense === undefined) throw refusal('the OBJSENSE section says neither MIN nor MAX');
  if (objectiveName !== undefined && data.rows.get(objectiveName) !== data.objective) {
    throw refusal(`OBJNAME names ${quote(objectiveName)}, but there is no N row of that name`);
  }
  // A quadratic objective is sometimes appended as a second file, and must not be lost without a word.
  if (/^[ \t]*\w/m.test(cards.remainder)) data.warn('ENDATA', 'the lines after ENDATA are ignored');
}

/** Netlib's files put remarks after the name. */
function nameReader(data: MpsData): LineReader {
  data.name = data.cards.fields[1];
  return () => {
    throw notAHeading(data.cards);
  };
}

function setting(set: (data: MpsData, value: string) => void): Section {
  const open = (data: MpsData): LineReader => {
    const { cards } = data;
    if (cards.argument !== '') set(data, cards.argument);
    return () => {
      cards.expectFields([1], 'one value, or the heading of a section');
      set(data, cards.fields[0]);
    };
  };
  return { open, hasArgument: true, isSetting: true };
}

function setSense(data: MpsData, word: string): void {
  const { cards } = data;
  if (!/^(MIN|MAX)(IMI[SZ]E)?$/i.test(word)) throw cards.error(`OBJSENSE is MIN or MAX, but this is ${quote(word)}`);
  if (data.sense !== undefined) throw cards.error('the OBJSENSE section has a second value');
  data.sense = /^MAX/i.test(word) ? 'maximize' : 'minimize';
}

function setObjectiveName(data: MpsData, name: string): void {
  if (data.objectiveName !== undefined) throw data.cards.error('OBJNAME takes one name, and comes before ROWS');
  data.objectiveName = name;
}

function unsupported(feature: string, advice: string): Section {
  const open = ({ cards }: MpsData, heading: string): never => {
    throw cards.error(`${feature} (${heading}) are not supported: ${advice}`);
  };
  return { open };
}
