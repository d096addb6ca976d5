export { applyCase } from './apply-case';
export { readCase } from './read-case';
