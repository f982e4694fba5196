# yaml-language-server: $schema=../schemas/securities.schema.json
catalogue:
  loan:
    description: Books that are lent out.
    actions: [create, renew, close, waiveFine]
roles:
  lender:
    controllers:
      loan: { actions: { "*": true, waiveFine: false } }
profiles:
  east-desk:
    policies:
      - roleId: default
      - roleId: lender
        restrictedTo: [{ index: east }]
users:
  zoe:
    content: { profileIds: [east-desk] }
