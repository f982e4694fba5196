/** The settings under `limits` that bound what a parser takes. */
export type FormatLimits = {
  nameLength: number;
  jsonDepth: number;
  filterDepth: number;
  predicateDepth: number;
};

export const DEFAULT_FORMAT_LIMITS: Readonly<FormatLimits> = Object.freeze({
  nameLength: 256,
  jsonDepth: 32,
  filterDepth: 16,
  predicateDepth: 32,
});
