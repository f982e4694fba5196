/**
 * For short-lived processes. V8 otherwise optimises Prisma's WebAssembly anew for each server that a test
 * opens, which costs more than the test does.
 */
export const BRIEF_RUN_FLAGS = ['--liftoff-only', '--no-wasm-tier-up', '--no-wasm-dynamic-tiering'];
