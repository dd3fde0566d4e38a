import { TomlDate } from 'smol-toml';
import type { YamlNode } from '../syntax/yaml-tree.ts';

/** A TOML or JSON value as YAML would give it. Maps are left empty, since no field reads them. */
export function nodeOf(value: unknown, line: number, spelled?: string): YamlNode {
  if (value === null) return { kind: 'scalar', line, source: '', value };
  if (Array.isArray(value)) {
    const items = value.map((item) => nodeOf(Array.isArray(item) ? {} : item, line));
    return { kind: 'list', line, items, value: items.map((item) => item.value) };
  }
  if (typeof value === 'object' && !(value instanceof TomlDate))
    return { kind: 'map', line, pairs: new Map(), value: {} };
  const source = spelled ?? (value instanceof TomlDate ? value.toISOString() : String(value));
  const isTyped = typeof value === 'boolean' || (typeof value === 'number' && Number.isFinite(value));
  return { kind: 'scalar', line, source, value: isTyped ? value : source };
}
