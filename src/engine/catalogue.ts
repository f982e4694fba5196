/** A controller as the catalogue lists it; `actions` maps each name to its description. */
export type ControllerDefinition = { description: string; actions: Record<string, string> };

export type Catalogue = ReadonlyMap<string, ControllerDefinition>;
