/** What went wrong, as a name that never changes. docs/errors.md explains each one. */
export type ErrorCode =
  // Set-up
  | 'INVALID_OPTION'
  | 'INVALID_ARGUMENT'
  | 'UNSUPPORTED_ENGINE'
  | 'CONNECTION_FAILED'
  | 'MODULE_FAILED'
  // Reading files
  | 'NO_FIXTURE_FILES'
  | 'UNREADABLE_FILE'
  | 'SYNTAX_ERROR'
  | 'TEMPLATE_ERROR'
  | 'LIMIT_EXCEEDED'
  | 'DUPLICATE_LABEL'
  // Matching records to entities
  | 'UNKNOWN_ENTITY'
  | 'AMBIGUOUS_NAME'
  | 'UNKNOWN_FIXTURE'
  | 'UNKNOWN_KEY'
  | 'INVALID_VALUE'
  | 'INVALID_REFERENCE'
  | 'MISSING_VALUE'
  | 'CONFLICT'
  | 'DUPLICATE_KEY'
  | 'NOT_WRITABLE'
  // Loading
  | 'KEY_NOT_KNOWN'
  | 'UNLOADABLE_CYCLE'
  | 'HOOK_FAILED'
  | 'DATABASE_ERROR'
  // Case files
  | 'INVALID_CASE'
  | 'UNMATCHED_CALL'
  | 'MISSING_PACKAGE'
  // Writing fixture files
  | 'NOT_EDITABLE'
  | 'CAPTURE_FAILED'
  | 'FILE_CHANGED'
  | 'WRITE_FAILED'
  | 'UNSUPPORTED_FORMAT'
  | 'MIGRATION_FAILED'
  // Scopes
  | 'UNSAFE_DATABASE'
  | 'REFUSED_IN_SCOPE'
  | 'SCOPE_ENDED'
  | 'SCOPE_LOST'
  | 'SCOPE_ESCAPED'
  | 'WRITE_LOST'
  | 'OPEN_TRANSACTION'
  | 'LOCKED'
  | 'CONCURRENT_TESTS'
  | 'WORKER_DATABASE_FAILED'
  | 'NO_SCOPE';
