import type { Dialect } from '../contracts/dialect';
import { insertInOrder, inTurn } from '../sql/rows';
import { syntax } from './syntax';

export const insert: Dialect['insert'] = (batches) => insertInOrder(batches, syntax, inTurn);
