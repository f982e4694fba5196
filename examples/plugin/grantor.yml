# From the root of the repository: npm start -- --config examples/plugin/grantor.yml
databaseUrl: "memory:"
plugins:
  - module: ./examples/plugin/newsroom.mjs
    options: { embargoed: [budget] }
