const processor = (body: string) => `exports.default = class { ${body} };`;

/** Projects that must give the same rows through both tools. */
export const scenarios: Record<string, Record<string, string>> = {
  'ranges, $current and references': {
    'a-users.yml': `
      entity: User
      items:
        user{1..4}:
          name: User ($current)
          age: ($current*10)
          email: u($current-1)@example.com
        guest7: { name: 'Guest ($current/2)', admin: true, born: '1980-10-10', credit: 12.5 }`,
    'b-posts.yml': `
      entity: Post
      items:
        post{1..3}:
          title: Post ($current)
          author: '@user($current)'
        last: { title: $LABEL, author: '@guest*' }`,
  },
  'lists, one-to-one, embedded objects and a self-reference': {
    'a.yml': 'entity: Tag\nparameters: {}\nitems:\n  tag{1..3}: { name: t($current) }\n  bare: {}\n  barer:',
    'b.yml': 'entity: Profile\nitems:\n  profile1: { bio: Hello }',
    'c.yml': `
      entity: User
      items:
        user1: { name: Ann, profile: '@profile1', address: { city: Oslo, zip: '0150' } }
        user2: { name: Bo, boss: '@user{1..1}', settings: { theme: dark, sizes: [1, '($current)'], on: true } }`,
    'd.yml': "entity: Post\nitems:\n  post1: { title: One, tags: ['@tag1', '@tag3', '@bare'] }",
  },
  'a has-many and a has-one, stated by the side without the key': {
    'a.yml': 'entity: Post\nitems:\n  post{1..3}: { title: P($current) }',
    'b.yml': "entity: User\nitems:\n  user1: { name: Ann, posts: ['@post1', '@post3'] }",
    'c.yml': "entity: Profile\nitems:\n  profile1: { bio: Hi, user: '@user1' }",
  },
  'parameters, the environment and EJS': {
    'users.yml': `
      entity: User
      parameters:
        names: { admin: Admin, all: [Ann, Bo] }
        age: 41
        odd: '{{not.faker}} <%= 1 %>'
      items:
        user1: { name: '<{names.admin}> <{names.all[1]}>', age: '<{age}>', email: '<{process.env.PEER_EMAIL}>' }
        user2: { name: '<{odd}>', age: '<%= ($current) * 21 %>', password: "<%= '@' + name + entity %>" }
        user3:
          name: <%= ['a', 'b'].join(", ") %>
          email: <% if (parameters.age > 40) { %>old<% } else { %>young<% } %>
          password: '{{ left.alone }}'`,
  },
  'faker calls that have one possible result': {
    'users.yml': `
      entity: User
      locale: en
      items:
        user1:
          name: 'A {{helpers.arrayElement(["only"])}} {{helpers.slugify(b c)}}'
          age: '{{datatype.number({"min":7,"max":7})}}'`,
  },
  __call: {
    'users.yml': `
      entity: User
      items:
        user1: { name: Ann, __call: { setPassword: [secret, pepper($current)] } }
        user2: { name: Bo, __call: { setPassword: plain, reportTo: ['@user1'] } }`,
  },
  'processors that read related entities and keys of their own': {
    'a.yml': `
      entity: User
      processor: ./code/user
      items:
        user{1..2}: { first: Ann($current), last: Lee, password: 123, age: many, email: dropped, __call: { setPassword: [x] } }`,
    'b.yml': 'entity: Tag\nitems:\n  tag{1..3}: { name: t($current) }',
    'c.yml': `
      entity: Post
      processor: code/post.js
      items:
        post1: { title: Hi, author: '@user2', tags: ['@tag1', '@tag2'], editor: '@user1', extra: '@tag3' }`,
    'code/user.js': processor(`
      count = 0;
      async preProcess(label, { email, ...data }) { return { ...data, age: ++this.count, name: label }; }
      postProcess(label, user) { user.name += ' ' + user.first + user.last + user.password; }`),
    'code/post.js': processor(`
      preProcess(label, data) {
        const title = [data.title, data.author.id, data.author.name, data.tags[1].id, data.editor.constructor.name];
        return { title: title.join(' '), author: data.editor, tags: [data.tags[1], data.extra] };
      }`),
  },
  'lazy relations in resolvedFields': {
    'a.yml': 'entity: Post\nitems:\n  post{1..2}: { title: P($current) }',
    'b.yml': `
      entity: Comment
      resolvedFields: [post]
      items:
        comment{1..2}: { post: '@post($current)' }`,
  },
  'keys in place of references, and nested objects that cascade': {
    'a.yml': `
      entity: User
      items:
        user1: { name: Ann, profile: { bio: Nested } }
        user2: { name: Bo, boss: { id: 1 } }
        user3: { name: Cy, boss: 2 }`,
    'b.yml': `
      entity: Post
      items:
        post1: { title: Outer, author: '@user3', tags: [{ name: fresh }] }`,
  },
  'a tree': {
    'topics.yml': `
      entity: Topic
      items:
        topic1: { name: Root }
        topic{2..3}: { name: T($current), parent: '@topic($current-1)' }`,
  },
  'JSON and TypeScript files': {
    'a.json': '{ "entity": "User", "items": { "user{1..2}": { "name": "J($current)", "admin": true } } }',
    'b.ts': `
      const title: string = 'Typed ($current)';
      export default { entity: 'Post', items: { 'post{1..2}': { title, author: '@user($current)' } } };`,
  },
};

/** Files that both tools load, and that `check()` finds fault with. */
export const mistakes: Record<string, Record<string, string>> = {
  'unknown keys and methods, a misfit, and labels with odd numbers': {
    'a.yml': `
      entity: User
      items:
        chief: { name: U($current), nmae: x, admin: maybe, __call: { wave: [] } }
        user{5..1}: { name: U($current) }`,
  },
  'items that disagree about a child': {
    'a.yml': `
      entity: Post
      items:
        one: { title: One }
        two: { title: Two }`,
    'b.yml': `
      entity: User
      items:
        ann: { name: Ann, posts: ['@one'] }
        bo: { name: Bo, posts: ['@two'] }
        cy: { name: Cy, posts: ['@one', '@two'] }`,
  },
};
