/** Free-format lines, rewritten as the fixed-format cards that they stand for. */
import { FormatError } from '../../errors.ts';

const FIELD_STARTS = [1, 4, 14, 24, 39, 49];
const FIELD_WIDTHS = [2, 10, 10, 12, 10, 12];
const EXPRESSION_FIELD = 3;

/** Data codes have at most two characters, so a longer first word heads a section. */
const HEADING = /^[A-Za-z]{3}/;
const HAS_EXPRESSION = /^[AIEFGH]\+?$/i;

/** `;` ends a card, `_` is an empty field and `$` starts a comment. */
export function toFixedCards(line: string, inFunctions: boolean): string[] {
  const cards = line.split('$', 1)[0].split(';');
  return cards
    .map((card) => card.trim())
    .filter((card) => card !== '')
    .map((card) => (HEADING.test(card) ? card : layOut(card, inFunctions)));
}

function layOut(card: string, inFunctions: boolean): string {
  const fields = Array.from(card.matchAll(/_|[^\s_]+/g), ([field]) => (field === '_' ? '' : field));
  const hasExpression = inFunctions && HAS_EXPRESSION.test(fields[0]);
  if (hasExpression) fields.push(fields.splice(EXPRESSION_FIELD).join(''));
  if (fields.length > FIELD_STARTS.length) throw new FormatError(`a card has at most ${FIELD_STARTS.length} fields`);
  return fields.reduce((fixed, field, i) => {
    if (field.length > FIELD_WIDTHS[i] && !(hasExpression && i === EXPRESSION_FIELD)) {
      throw new FormatError(`"${field}" is longer than the ${FIELD_WIDTHS[i]} characters of field ${i + 1}`);
    }
    return fixed.padEnd(FIELD_STARTS[i]) + field;
  }, '');
}
