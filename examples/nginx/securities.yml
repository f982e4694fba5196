profiles:
  writer:
    rateLimit: 50
    policies: [{ roleId: default }]

users:
  ann:
    content: { profileIds: [writer] }
    credentials: { local: { username: ann, password: only for this example } }

rules:
  home:
    roles: [$unauthenticated, writer]
    predicate: method(GET) and path('/')
  own-pages:
    roles: [writer]
    predicate: path-template('/people/{name}') and equals(%u, ${name})
  public-posts:
    roles: [$unauthenticated]
    predicate: method(GET) and path('/posts')
    readFilter: { status: public }
  own-posts:
    roles: [writer]
    predicate: method(GET) and path-prefix('/posts')
    readFilter: { author: "%USER" }
