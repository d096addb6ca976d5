import type { Catalog } from '../../catalog/catalog';
import type { Content, Fixture } from '../../catalog/fixture';
import type { Selection } from '../../dialect/contracts/dialect';
import type { Column } from '../../model/column';
import type { Lookup, Values } from '../../model/table';
import type { Select } from '../row-store';
import { expectedValues, type RowOf } from './stated-values';

/** What to look for. */
export interface Search {
  readonly fixtures: readonly Fixture[];
  readonly identitiesOf: (fixture: Fixture) => readonly Lookup[];
  readonly rowOf: RowOf;
  /** Whether a row is known to be another fixture's. */
  readonly isTaken: (row: Values, fixture: Fixture) => boolean;
}

interface Question {
  readonly fixture: Fixture;
  readonly lookup: Lookup;
  readonly values: Values;
}

/** Finds the keys of fixtures' rows by their identities. A row that is found may in turn tell its children's. */
export async function locate(search: Search, catalog: Catalog, select: Select): Promise<Map<Fixture, Values>> {
  const found = new Map<Fixture, Values>();
  const rowOf: RowOf = (parent, by) => {
    const row = found.get(parent);
    return row && by.isFilledIn(row) ? row : search.rowOf(parent, by);
  };
  const asked = new Map<Fixture, string[]>();
  const questionsOf = (fixture: Fixture): Question[] => {
    const texts = asked.get(fixture) ?? [];
    asked.set(fixture, texts);
    return search.identitiesOf(fixture).flatMap((lookup, position) => {
      const values = expectedValues(lookup, fixture, withOffers(fixture, catalog.contentOf(fixture)), rowOf);
      // NULL tells a row only where the file says so: a unique key allows any number of them.
      if (!values || !(fixture.match ?? lookup.isFilledIn(values)) || texts[position] === lookup.textOf(values))
        return [];
      texts[position] = lookup.textOf(values);
      return { fixture, lookup, values };
    });
  };

  for (let before = -1; before < found.size;) {
    before = found.size;
    const questions = search.fixtures.filter((fixture) => !found.has(fixture)).flatMap(questionsOf);
    const answers = await ask(questions, select);
    questions.forEach(({ fixture }, position) => {
      const [row] = answers[position]!;
      if (row && !found.has(fixture) && (fixture.match ?? !search.isTaken(row, fixture))) found.set(fixture, row);
    });
  }
  return found;
}

function withOffers({ madeUp }: Fixture, content: Content): Content {
  return madeUp ? { ...content, assignments: [...content.assignments, ...madeUp.offers] } : content;
}

/** The rows that answer each question. */
async function ask(questions: readonly Question[], select: Select): Promise<Values[][]> {
  const selections = new Map<Lookup | Question, Selection & { rows: Values[] }>();
  for (const question of questions) {
    const { fixture, lookup, values } = question;
    const { table } = lookup;
    const { key } = table;
    const telling = (column: Column): boolean =>
      key.has(column) ||
      lookup.has(column) ||
      column.isReferenced ||
      column.role === 'discriminator' ||
      column.role === 'deleted';
    // A match gets a selection of its own, so that the database's collation decides what is equal.
    const owner = fixture.match ? question : lookup;
    if (selections.get(owner)?.rows.push(values)) continue;
    const filled = table.lookup(lookup.columns.filter(({ index }) => values[index] !== null));
    selections.set(owner, { lookup: filled, rows: [values], columns: table.columns.filter(telling) });
  }
  const results = selections.size > 0 ? await select([...selections.values()]) : [];
  const rowsBy = new Map([...selections.keys()].map((owner, position) => [owner, results[position]!]));
  const indexes = new Map<Lookup, Map<string, Values>>();
  return questions.map((question) => {
    const { fixture, lookup, values } = question;
    if (fixture.match) return onlyMatch(question, rowsBy.get(question)!);
    if (!indexes.has(lookup)) indexes.set(lookup, new Map(rowsBy.get(lookup)!.map((row) => [lookup.textOf(row), row])));
    const row = indexes.get(lookup)!.get(lookup.textOf(values));
    return row ? [row] : [];
  });
}

/** Of the rows that match, the one of the fixture's class. A soft-deleted row counts only if there is no other. */
function onlyMatch({ fixture, lookup, values }: Question, rows: readonly Values[]): Values[] {
  const { entity, name, place } = fixture;
  const { table } = entity;
  const fitting = rows.filter(
    (row) =>
      entity.includes(entity.entityOfRow(row)) &&
      lookup.columns.every(({ index }) => values[index] !== null || row[index] === null),
  );
  const deletedAt = table.columns.find(({ role }) => role === 'deleted');
  const live = fitting.filter((row) => !deletedAt || row[deletedAt.index] === null);
  const matches = live.length > 0 ? live : fitting;
  if (matches.length < 2) return matches;
  const keys = lookup.columns.map(({ path }) => path).join(' and ');
  throw fixture.error('CONFLICT', `${name} matches ${matches.length} rows of ${table.name} by ${keys}.`, place, [
    'List more keys under _fixture.match, so that they tell one row.',
  ]);
}
