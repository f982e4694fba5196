http:
  routers:
    # Here the application applies row filters.
    posts:
      rule: Path(`/posts`)
      priority: 2
      middlewares: [grantor-filtered, no-token]
      service: app
    others:
      rule: PathPrefix(`/`)
      priority: 1
      middlewares: [grantor, no-token]
      service: app

  middlewares:
    grantor:
      forwardAuth:
        address: http://127.0.0.1:4000/forward-auth
        trustForwardHeader: false
        authResponseHeaders: [Grantor-User, Grantor-Roles, Grantor-Filters]
    grantor-filtered:
      forwardAuth:
        address: http://127.0.0.1:4000/forward-auth/filtered
        trustForwardHeader: false
        authResponseHeaders: [Grantor-User, Grantor-Roles, Grantor-Filters]
    no-token:
      headers:
        customRequestHeaders:
          Authorization: ""

  services:
    app:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:3000
