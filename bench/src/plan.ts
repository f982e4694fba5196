/** How large the data is, and how long each thing is measured. */
export interface Plan {
  roles: number;
  profiles: number;
  indexes: number;
  users: number;
  /** Users who have a session, and so can call. */
  callers: number;
  subscribers: number;
  /** Rounds of a measurement that takes about `roundMs`. */
  rounds: number;
  roundMs: number;
  warmUpMs: number;
  /** Rounds of one that takes many seconds. */
  longRounds: number;
}

export const FULL: Plan = {
  roles: 1000,
  profiles: 2000,
  indexes: 200,
  users: 100_000,
  callers: 2000,
  subscribers: 2000,
  rounds: 7,
  roundMs: 1000,
  warmUpMs: 3000,
  longRounds: 3,
};

/** Proves that the benchmark works. Its figures mean nothing. */
export const QUICK: Plan = {
  roles: 50,
  profiles: 100,
  indexes: 10,
  users: 2000,
  callers: 50,
  subscribers: 50,
  rounds: 2,
  roundMs: 100,
  warmUpMs: 100,
  longRounds: 1,
};
