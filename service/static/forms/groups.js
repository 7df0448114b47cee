// The fields that hold other fields, and the choice of a field for a schema. inputs.js describes a field.

import { button, element, fill, fold } from "../elements.js";
import { entryLabel, label, plainText } from "../labels.js";
import { members, resolve } from "../openapi.js";
import * as inputs from "./inputs.js";

const LEADING = ["price", "cost", "salvage", "mean", "sd", "low", "mode", "high"];
const TRAILING = ["include", "id"];
const NAMES = ["id", "name"];

function makeField(field, value) {
  const { schema } = field;
  if (schema.discriminator) return unionField(field, value);
  if (schema.properties) return objectField(field, value);
  if (schema.type === "object") return mapField(field, value);
  if (inputs.options(schema)) return inputs.choiceField(field, value);
  if (schema.type === "boolean") return inputs.flagField(field, value);
  if (schema.type !== "array") return inputs.textField(field, value);

  const entry = resolve(schema.items);
  if (entry.discriminator || entry.properties) return listField(field, value);
  if (inputs.options(entry)) return inputs.choicesField(field, value);
  if (entry.type === "array") return inputs.matrixField(field, value);
  return (entry.type === "string" && !entry.format ? inputs.namesField : inputs.valuesField)(field, value);
}

const isGroup = (field) => field.element.matches(".group, .fold");
const announceChange = (node) => node.dispatchEvent(new Event("input", { bubbles: true }));

/** A titled box, folded away if it is optional and empty. It shows the errors that none of its parts takes. */
function group({ title, schema, required }, value, content, partAt) {
  const error = inputs.errorLine();
  const body = [element("p.hint", plainText(schema.description)), error, content];
  return {
    element:
      required || value !== undefined
        ? element("fieldset.group", element("legend", title), body)
        : fold(title, body),
    fault([first, ...rest], message, readings) {
      const part = partAt(first);
      if (part) part.fault(rest, message, readings);
      else inputs.report(error, message);
    },
  };
}

/**
 * An object's fields, by name. Those with a value come first, in the value's own order, then the other required
 * ones; the schema's order follows class inheritance and means little to a reader.
 */
export function propertyFields(schema, value = {}, omitted = [], isLeftOut = false) {
  const required = schema.required ?? [];
  const names = Object.keys(schema.properties).filter((name) => !omitted.includes(name));
  const given = Object.keys(value).filter((name) => name !== "include");
  const usual = [...LEADING, ...names.filter((name) => !TRAILING.includes(name)), ...TRAILING];
  const ordered = new Set([...given, ...usual.filter((name) => required.includes(name)), ...usual]);
  return new Map(
    [...ordered]
      .filter((name) => names.includes(name))
      .map((name) => {
        const field = { name, title: label(name), schema: resolve(schema.properties[name]) };
        // A required choice of kind starts on its first option, which would put a block that is left out in use.
        const startsBlank = isLeftOut && Boolean(field.schema.discriminator);
        const made = makeField({ ...field, required: required.includes(name) && !startsBlank }, value[name]);
        return [name, { ...made, prominent: given.includes(name) || required.includes(name) }];
      }),
  );
}

export function readProperties(fields) {
  const entries = [...fields]
    .map(([name, field]) => [name, field.read()])
    .filter(([, value]) => value !== undefined);
  return entries.length ? Object.fromEntries(entries) : undefined;
}

function sections(fields) {
  const elements = (keep) => [...fields.values()].filter(keep).map((field) => field.element);
  return {
    prominent: elements((field) => field.prominent && !field.isLong),
    lists: elements((field) => field.prominent && field.isLong),
    blocks: elements((field) => !field.prominent && isGroup(field)),
    options: elements((field) => !field.prominent && !isGroup(field)),
  };
}

/** A whole request. Lists of rows are long, so single fields such as the budget come before them. */
export function arrange(fields) {
  const { prominent, lists, blocks, options } = sections(fields);
  const leading = lists.length ? prominent.filter((node) => node.matches(".beside")) : [];
  const trailing = prominent.filter((node) => !leading.includes(node));
  return [leading, lists, trailing, blocks, options.length > 0 && fold("More options", options)];
}

/** A part of a request, with all that is not prominent in one fold. */
function arrangePart(fields, title = "") {
  const { prominent, lists, blocks, options } = sections(fields);
  const [shown, others] = [
    [...prominent, ...lists],
    [...options, ...blocks],
  ];
  if (!shown.length || !others.length) return [shown, others];
  return [shown, fold(title ? `More on ${title.toLowerCase()}` : "More options", others)];
}

function objectField(field, value) {
  const fields = propertyFields(field.schema, value, [], !field.required && value === undefined);
  return {
    ...group(field, value, arrangePart(fields, field.title), (name) => fields.get(name)),
    read: () => readProperties(fields) ?? (field.required ? {} : undefined),
  };
}

function unionField(field, value) {
  const tag = field.schema.discriminator.propertyName;
  const kinds = members(field.schema);
  const select = inputs.menu([...kinds.keys()], value?.[tag], !field.required && "None");
  const chooser = inputs.labelled({ title: label(tag), schema: {} }, select);
  const body = element("div");
  let fields = new Map();
  let remembered = value;

  function showMember() {
    const member = kinds.get(select.value) ?? { properties: {} };
    remembered = { ...remembered, ...readProperties(fields) };
    fields = propertyFields(member, remembered, [tag]);
    chooser.element.querySelector(".hint").textContent = plainText(member.description);
    fill(body, arrangePart(fields, field.title));
  }
  select.addEventListener("input", showMember);
  showMember();
  return {
    ...group(field, value, [chooser.element, body], (name) => (name === tag ? chooser : fields.get(name))),
    read: () => (select.value ? { [tag]: select.value, ...readProperties(fields) } : undefined),
  };
}

/** Rows that can be added and removed. `makeRow(value)` gives a field; `nextValue(rows)` starts a new one. */
function editableRows(noun, values, makeRow, nextValue) {
  const rows = [];
  const list = element("div.rows");
  const adder = button(`Add ${noun.toLowerCase()}`, () => {
    add(nextValue(rows)).querySelector("input, select").focus();
    changed();
  });

  function number() {
    rows.forEach((row, index) => {
      row.element.querySelector("legend").textContent = `${noun} ${index + 1}`;
      row.element.querySelector(":scope > .remove").ariaLabel = `Remove ${noun.toLowerCase()} ${index + 1}`;
    });
  }
  function changed() {
    number();
    announceChange(list);
  }
  function add(value) {
    const row = makeRow(value);
    const remove = () => {
      rows.splice(rows.indexOf(row), 1);
      row.element.remove();
      adder.focus();
      changed();
    };
    row.element.append(button("Remove", remove, "link.remove"));
    rows.push(row);
    return list.appendChild(row.element);
  }
  values.forEach(add);
  number();
  return { rows, content: [list, adder] };
}

function listField(field, values) {
  const schema = { ...resolve(field.schema.items), description: "" };
  const { rows, content } = editableRows(
    entryLabel(field.name),
    values ?? [],
    (value) => makeField({ name: field.name, schema, required: true }, value),
    // A copy of the last row is nearer to what is wanted than a blank one, and keeps the request valid.
    (existing) => existing.at(-1) && withoutNames(existing.at(-1).read()),
  );
  return {
    ...group(field, values, content, (index) => rows[index]),
    isLong: true,
    read: () => (rows.length || field.required ? rows.map((row) => row.read()) : undefined),
  };
}

function withoutNames(value) {
  return Object.fromEntries(Object.entries(value).map(([name, part]) => [name, NAMES.includes(name) ? "" : part]));
}

function mapField(field, value) {
  const properties = { name: { type: "string" }, value: field.schema.additionalProperties };
  const schema = { properties, required: ["name", "value"] };
  const { rows, content } = editableRows(
    "Entry",
    Object.entries(value ?? {}).map(([name, entry]) => ({ name, value: entry })),
    (entry) => objectField({ schema, required: true }, entry),
    () => undefined,
  );
  function partAt(name) {
    const row = rows.findLast((candidate) => (candidate.read().name ?? "") === name);
    return row && { fault: (path, ...said) => row.fault(["value", ...path], ...said) };
  }
  function read() {
    const entries = new Map();
    for (const entry of rows.map((row) => row.read()).filter((filled) => Object.keys(filled).length)) {
      // JSON has room for a name only once. Both values go, for the service to refuse, rather than one being lost.
      const { name = "", value: given = null } = entry;
      entries.set(name, entries.has(name) ? `${entries.get(name)} and ${given}` : given);
    }
    return entries.size ? Object.fromEntries(entries) : undefined;
  }
  return { ...group(field, value, content, partAt), read };
}
