/** A uuid that validators take as version 4, made of a hash in hexadecimal. */
export function uuidOf(digits: string): string {
  return digits.replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, '$1-$2-4$3-8$4-$5');
}
