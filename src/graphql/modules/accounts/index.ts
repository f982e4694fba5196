import './sessions.js';
