import { stringify } from 'yaml';

export function yamlLines(value: unknown): string[] {
  return stringify(value, { lineWidth: 0, aliasDuplicateObjects: false }).slice(0, -1).split('\n');
}
