/** The headings of the first part of a SIF file, from NAME to ENDATA. assembly/sections.ts reads the cards under them. */
import { FormatError } from '../../errors.ts';
import type { Cards } from './cards.ts';
import type { SifMachine } from './kernels.ts';

/** By the names in assembly/sections.ts. */
const HEADINGS = {
  groups: ['GROUPS', 'ROWS', 'CONSTRAINTS'],
  variables: ['VARIABLES', 'COLUMNS'],
  constants: ['CONSTANTS', 'RHS'],
  ranges: ['RANGES'],
  bounds: ['BOUNDS'],
  start: ['START POINT'],
  quadratic: ['QUADRATIC', 'HESSIAN', 'QUADS', 'QUADOBJ', 'QSECTION', 'QMATRIX'],
  elementTypes: ['ELEMENT TYPE'],
  elementUses: ['ELEMENT USES'],
  groupTypes: ['GROUP TYPE'],
  groupUses: ['GROUP USES'],
  objectiveBounds: ['OBJECT BOUND'],
  end: ['ENDATA'],
};

interface Section {
  readonly heading: string;
  readonly name: string;
}

const FIRST_SECTION: Section = { heading: 'NAME', name: 'name' };
const SECTIONS: readonly Section[] = Object.entries(HEADINGS).flatMap(([name, headings]) =>
  headings.map((heading) => ({ heading, name })),
);

/** Returns the problem's name. */
export function readSections(machine: SifMachine, cards: Cards): string {
  if (!readUpToHeading(machine, cards, FIRST_SECTION) || !cards.heading().startsWith(FIRST_SECTION.heading)) {
    throw new FormatError('a SIF file starts with NAME');
  }
  const name = cards.whole.slice(FIRST_SECTION.heading.length).trim().split(/\s/, 1)[0];
  for (let section = FIRST_SECTION; section.name !== 'end'; ) {
    if (!readUpToHeading(machine, cards, section)) {
      throw new FormatError(`the file ends in the ${section.heading} section, before ENDATA`);
    }
    section = sectionOf(cards.heading());
    machine.kernels.enterSection(section.heading.length);
  }
  return name;
}

/** False if the file ends first. */
function readUpToHeading({ kernels, sections }: SifMachine, cards: Cards, { name }: Section): boolean {
  if (!kernels.readSection(sections.indexOf(name))) return false;
  cards.look();
  cards.expectPlainCharacters();
  return true;
}

function sectionOf(card: string): Section {
  for (const section of SECTIONS) if (card.startsWith(section.heading)) return section;
  throw new FormatError(`"${card.slice(0, 24)}" is not a section; a data card starts with a blank`);
}
