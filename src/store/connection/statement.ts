import type { Json } from '../../model/entity.ts';
import { isStorable } from '../../model/values/unicode.ts';

/** Columns as Postgres prints them. */
export type Row = readonly (string | null)[];

export interface Statement {
  readonly text: string;
  /** Without any, the text travels as one message, which the server runs whole or not at all. */
  readonly parameters?: Parameters;
  /** It reads the search index, which only a bitmap scan can. */
  readonly bitmap?: boolean;
  /** It reads whole tables, so the planner is left free, until the transaction ends. */
  readonly scans?: boolean;
}

export type Run = (statement: Statement) => Promise<Row[]>;

const TYPE_IDS = { bigint: 20, text: 25, texts: 1009, json: 3802, jsons: 3807 };
const SPECIAL = /["\\]/;

function arrayLiteral(members: readonly string[]): string {
  const escaped = members.map((member) => (SPECIAL.test(member) ? member.replace(/["\\]/g, '\\$&') : member));
  return members.length === 0 ? '{}' : `{"${escaped.join('","')}"}`;
}

/** Collects the values of a statement. Each method binds one, and gives the placeholder that stands for it. */
export class Parameters {
  readonly values: string[] = [];
  readonly types: number[] = [];

  text(value: string): string {
    return this.#bind(value, TYPE_IDS.text);
  }

  /** Unlike `whole`, this leaves the statement's text the same for every value, so that its plan can be kept. */
  integer(value: number): string {
    return this.#bind(String(clamped(value)), TYPE_IDS.bigint);
  }

  /** For comparing with stored text: members that cannot be stored are left out. */
  texts(values: readonly string[]): string {
    return this.#bind(arrayLiteral(values.filter(isStorable)), TYPE_IDS.texts);
  }

  /** Takes JSON text. */
  json(value: string): string {
    return this.#bind(value, TYPE_IDS.json);
  }

  jsons(values: readonly Json[]): string {
    const storable = values.filter((value) => typeof value !== 'string' || isStorable(value));
    return this.#bind(arrayLiteral(storable.map((value) => JSON.stringify(value))), TYPE_IDS.jsons);
  }

  #bind(value: string, type: number): string {
    this.types.push(type);
    return `$${this.values.push(value)}`;
  }
}

export function statement(write: (bind: Parameters) => string): Statement {
  const parameters = new Parameters();
  return { text: write(parameters), parameters };
}

/** A number as SQL text: whole, and within what `bigint` holds. */
export function whole(value: number): string {
  return `(${clamped(value)})`;
}

function clamped(value: number): number {
  if (Number.isNaN(value)) throw new RangeError('NaN cannot stand in a query');
  return Math.max(-Number.MAX_SAFE_INTEGER, Math.min(Number.MAX_SAFE_INTEGER, Math.floor(value)));
}
