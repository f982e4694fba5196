import { login, logout, type OpenedSession } from '../../../services/accounts/sessions.js';
import { action } from '../../action.js';
import { builder } from '../../builder.js';
import { actorOf } from '../../context.js';
import { User } from '../users.js';

const Session = builder.objectRef<OpenedSession>('Session').implement({
  description: 'A session that has just been opened.',
  fields: (t) => ({
    token: t.exposeString('token', { description: 'Send it as `Authorization: Bearer …`.' }),
    expiresAt: t.expose('expiresAt', { type: 'DateTime', description: 'When the token stops working.' }),
    user: t.expose('user', { type: User, description: 'Who is logged in.' }),
  }),
});

builder.mutationFields((t) => ({
  login: t.field({
    type: Session,
    description: 'Logs in with a username and a password.',
    directives: action('auth', 'login'),
    extensions: { isLogin: true },
    args: {
      username: t.arg.string({ required: true, description: 'As in the local credentials.' }),
      password: t.arg.string({ required: true, description: 'As in the local credentials.' }),
      expiresIn: t.arg.string({ description: 'A duration such as `30s` or `4h`.' }),
    },
    resolve: (_root, args, context) => login(context.core, actorOf(context), args),
  }),
  logout: t.boolean({
    description: 'Ends the session at once.',
    directives: action('auth', 'logout'),
    args: {
      global: t.arg.boolean({
        required: true,
        defaultValue: false,
        description: "End all the caller's sessions.",
      }),
    },
    resolve: (_root, args, context) => logout(context.core, actorOf(context), args.global).then(() => true),
  }),
}));
