/** Abbreviations that stand for one offset all over the world. `IST` and `BST` do not. */
const ZONES: Readonly<Record<string, string>> = {
  WET: '+00',
  WEST: '+01',
  CET: '+01',
  CEST: '+02',
  EET: '+02',
  EEST: '+03',
  MSK: '+03',
  SAST: '+02',
  HKT: '+08',
  SGT: '+08',
  JST: '+09',
  KST: '+09',
  AWST: '+08',
  ACST: '+09:30',
  ACDT: '+10:30',
  AEST: '+10',
  AEDT: '+11',
  NZST: '+12',
  NZDT: '+13',
  HST: '-10',
  AKST: '-09',
  AKDT: '-08',
  BRT: '-03',
};
/** RFC 2822 defines these. In other forms of date they are refused, since `CST` is also China's and Cuba's. */
const MAIL_ZONES: Readonly<Record<string, string>> = {
  UT: '+00',
  EST: '-05',
  EDT: '-04',
  CST: '-06',
  CDT: '-05',
  MST: '-07',
  MDT: '-06',
  PST: '-08',
  PDT: '-07',
};
const MAIL_DATE = /^(?:[a-z]{3}, ?)?\d\d? [a-z]{3} \d{4} \d/i;
/** `+0200 (CEST)` in RFC 2822 and JavaScript, and `JST +09:00` in Rails. */
const NAME_BESIDE_OFFSET =
  /(?<=[+-]\d\d:?\d\d|GMT|UTC) \([^()]*\)$|(?<=:\d\d(?:\.\d{1,9})?) [A-Z]{3,5}(?= [+-]\d\d:\d\d$)/;

/** A time with its zone as an offset alone, where the zone's name tells that. */
export function withOffsetAlone(text: string): string {
  return text.replace(NAME_BESIDE_OFFSET, '').replace(/(?<= )[a-z]{2,4}$/i, (typed) => {
    const name = typed.toUpperCase();
    return ZONES[name] ?? (MAIL_DATE.test(text) ? MAIL_ZONES[name] : undefined) ?? typed;
  });
}
