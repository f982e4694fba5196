const SIGNED_IN = JSON.stringify({ Authorization: 'Bearer PASTE-THE-TOKEN' }, null, 2);

/** The tabs that GraphiQL opens with: a first run, in order. */
export const GRAPHIQL_TABS: readonly { query: string; headers?: string }[] = [
  {
    query: `# Welcome to Grantor. Run these tabs in order.
# Until there is an administrator, anyone on this machine may do everything.
mutation FirstAdmin {
  createFirstAdmin(username: "admin", password: "choose a long password") {
    id
  }
}`,
  },
  {
    query: `# Paste the token into the Headers pane of the next tabs.
mutation Login {
  login(username: "admin", password: "choose a long password") {
    token
  }
}`,
  },
  {
    headers: SIGNED_IN,
    query: `mutation RoleProfileUser {
  createRole(id: "publisher", permissions: [{ controller: "document", action: "*" }]) {
    id
  }
  createProfile(
    id: "nyc"
    policies: [{ roleId: "default" }, { roleId: "publisher", restrictedTo: [{ index: "nyc" }] }]
  ) {
    id
  }
  createUser(
    id: "ada"
    profileIds: ["nyc"]
    credentials: { local: { username: "ada", password: "another long password" } }
  ) {
    id
  }
}`,
  },
  {
    headers: SIGNED_IN,
    query: `query Rights {
  myRights { controller action index collection except value }
  userRights(id: "ada") { controller action index collection except value }
}`,
  },
  {
    headers: SIGNED_IN,
    query: `query Check {
  checkUserRights(
    userId: "ada"
    requests: [
      { controller: "document", action: "create", index: "nyc", collection: "taxis" }
      { controller: "document", action: "create", index: "paris", collection: "taxis" }
    ]
  ) {
    allowed
    explanation { message }
  }
}`,
  },
];
