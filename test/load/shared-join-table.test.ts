describe('an entity that maps the table of a many-to-many', () => {
  it.skip('shares a row with the list that states the same link: the model takes them for two tables');
});
