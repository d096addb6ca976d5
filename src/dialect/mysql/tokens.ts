/** MySQL's strings, quoted names and comments, for `splitSql`. The server runs what a comment with `!` holds, so only its two ends are skipped. */
export const TOKENS = /;|(?:--(?=\s|$)|#)[^\n]*|\/\*M?!\d*|\/\*[^]*?\*\/|\*\/|`[^`]*`|['"]/g;
