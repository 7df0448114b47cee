// The routes, their examples and their schemas, as openapi.json gives them.

let schemas = {};
let names = new Set();

/** Whether the API has a field or an option of this name. */
export const isApiName = (word) => names.has(word);

export async function loadRoutes() {
  const response = await fetch("openapi.json");
  const { paths, components } = await response.json();
  schemas = components.schemas;
  names = new Set(JSON.stringify([paths, schemas]).match(/(?<=")[a-z]+(_[a-z0-9]+)+(?=")/g));
  return Object.entries(paths)
    .filter(([, operations]) => operations.post)
    .map(([path, { post }]) => {
      const [body] = Object.values(post.requestBody.content);
      return {
        name: path.replace("/v1/", ""),
        question: post.summary,
        description: post.description,
        topic: post.tags[0],
        examples: Object.values(body.examples ?? {}),
        request: resolve(body.schema),
        response: resolve(post.responses[200].content["application/json"].schema),
      };
    });
}

/** A schema with its reference followed and "or null" taken off. A field's own description wins over its type's. */
export function resolve({ $ref, anyOf, ...own } = {}) {
  if ($ref) return { ...resolve(schemas[$ref.split("/").pop()]), ...own };
  if (anyOf) return { ...resolve(anyOf.find((option) => option.type !== "null")), ...own };
  return own;
}

/** The members of a tagged union, by tag, in the order that the API lists them. */
export function members(union) {
  const tag = union.discriminator.propertyName;
  return new Map(
    union.oneOf.map((option) => resolve(option)).map((member) => [member.properties[tag].const, member]),
  );
}
