# Ada is a clerk in Paris. Max manages every shop.
roles:
  clerk:
    controllers:
      order:
        actions:
          list: true
          refund: { test: "return $request.input.body.amount <= 50" }
  manager:
    controllers:
      order: { actions: { "*": true } }

profiles:
  paris-clerk:
    policies:
      - roleId: default
      - roleId: clerk
        restrictedTo: [{ index: paris }]
  manager:
    policies: [{ roleId: default }, { roleId: manager }]

users:
  ada:
    content: { profileIds: [paris-clerk] }
    credentials: { local: { username: ada, password: only for this example } }
  max:
    content: { profileIds: [manager] }
    credentials: { local: { username: max, password: only for this example } }
