// What a JSON schema allows, in the terms that a form needs.

/** The shapes that a value may take, with references followed and null left out. */
export function variants(schema, definitions) {
  const { $ref, anyOf, oneOf, ...own } = schema;
  if ($ref) return variants({ ...definitions[$ref.split("/").pop()], ...own }, definitions);
  if (!anyOf && !oneOf) return own.type === "null" ? [] : [own];
  const found = (anyOf ?? oneOf).flatMap((each) => variants(each, definitions));
  const choices = found.map((each) => each.enum ?? (each.const !== undefined && [each.const]));
  if (choices.every(Boolean)) return [{ enum: [...new Set(choices.flat())] }];
  return found.every((each) => ["string", "integer"].includes(each.type)) ? found.slice(0, 1) : found;
}

export const isSimple = (shape) => Boolean(shape.enum) || ["string", "number", "integer", "boolean"].includes(shape.type);
export const isStored = (shape) => "x-collection" in shape;

/** The field, such as `kind`, whose one value marks this shape. */
export function tagOf(shape) {
  return Object.entries(shape.properties ?? {}).find(([, each]) => each.const !== undefined);
}

export function nameOf(shape, shapes) {
  if (isStored(shape)) return "Stored";
  if (tagOf(shape)) return tagOf(shape)[1].const;
  return shapes.filter((each) => each.properties && !isStored(each)).length > 1 ? shape.title.replace(/(?<=[a-z])(?=[A-Z])/g, " ") : "Written out";
}

function fit(shape, value) {
  if (value === null || typeof value !== "object") return Number(isSimple(shape));
  if (Array.isArray(value) || !shape.properties) return Number(Array.isArray(value) === (shape.type === "array") && !isSimple(shape));
  const known = ([name, part]) => {
    const own = shape.properties[name];
    return own && (own.const === undefined || own.const === part) && (own.enum?.includes(part) ?? true) ? 1 : -10;
  };
  return 1 + Object.entries(value).reduce((sum, entry) => sum + known(entry), 0);
}

export function shapeOf(shapes, value) {
  return shapes.reduce((best, shape) => (fit(shape, value) > fit(best, value) ? shape : best));
}

/** A value to begin from. */
export function blank(shape, definitions) {
  if (shape.const !== undefined) return shape.const;
  if (shape.enum) return shape.enum[0];
  if (shape.type === "boolean") return false;
  if (shape.type === "array") return [];
  if (shape.type !== "object") return "";
  const needed = (shape.required ?? []).map((name) => [name, initial(shape.properties[name], definitions)]);
  return Object.fromEntries(needed);
}

export function initial(schema, definitions) {
  const shapes = variants(schema, definitions);
  return structuredClone(schema.default) ?? blank(shapes.find(isStored) ?? shapes[0], definitions);
}
