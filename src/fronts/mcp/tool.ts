/** What a tool is, and how its answer and its refusals reach the client. */
import type { CallToolResult, McpServer } from '@modelcontextprotocol/server';
import { z } from 'zod';
import { withoutPasswords } from '../../host/passwords.ts';
import { Failure } from '../../model/failure.ts';
import { didYouMean } from '../../model/wording.ts';
import type { Repository } from '../../repository/repository.ts';
import { refusalOf } from '../library/refusing.ts';
import { cutTo } from './bounds.ts';

export interface Served {
  readonly repository: Repository;
  /** Has this machine's mounts commit what they hold back, and catch up. */
  settleMounts(): Promise<void>;
}

interface Definition<Input extends z.ZodObject> {
  readonly name: string;
  readonly title: string;
  readonly description: string;
  readonly writes?: true;
  readonly input: Input;
  run(repository: Repository, input: z.output<Input>): Promise<object>;
}

/** Adds itself to a server. `calls` holds those that are under way. */
export type Tool = (server: McpServer, served: Served, calls: Set<Promise<unknown>>) => void;

const LONGEST_REFUSAL = 2000;

export function tool<Input extends z.ZodObject>(definition: Definition<Input>): Tool {
  const { name, title, description, writes = false, input, run } = definition;
  const annotations = { readOnlyHint: !writes, destructiveHint: writes, idempotentHint: !writes, openWorldHint: false };
  async function call({ repository, settleMounts }: Served, given: unknown): Promise<CallToolResult> {
    try {
      await settleMounts();
      const answer = await run(repository, given as z.output<Input>);
      if (writes) await settleMounts();
      return resultOf(answer);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      const { code, message, remedy, line, field } = refusalOf(error);
      const told = (text: string): string => cutTo(LONGEST_REFUSAL, withoutPasswords(text));
      return { ...resultOf({ code, cause: told(message), remedy: told(remedy), line, field }), isError: true };
    }
  }
  const inputSchema: z.ZodObject = input;
  return (server, served, calls) =>
    server.registerTool(name, { title, description, inputSchema, annotations }, (given) => {
      const answer = call(served, given).finally(() => calls.delete(answer));
      calls.add(answer);
      return answer;
    });
}

function resultOf(answer: object): CallToolResult {
  const text = JSON.stringify(answer);
  return { content: [{ type: 'text', text }], structuredContent: JSON.parse(text) as Record<string, unknown> };
}

/** A mistyped `dryRun` must not pass for none, and its refusal names what there is. */
export function onlyThese<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const known = Object.keys(shape);
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? `unknown argument ${cutTo(60, issue.keys[0]!)}. ${didYouMean(issue.keys[0]!, known)}It takes ${known.join(', ')}.`
        : undefined,
  });
}

/** Arguments come as JSON, so whatever an object holds is JSON too. */
export const jsonMap = z.record(z.string(), z.unknown());
