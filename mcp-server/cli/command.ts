import { type Command, Option } from 'commander';
import * as z from 'zod';
import { invalid } from '../errors.ts';
import type { Operation } from '../operations/operation.ts';
import { findPlaces, type Places } from '../store/places.ts';
import { EXIT, print } from './output.ts';

/** What every command is given. */
export interface Invocation {
  places: Places;
  json: boolean;
  args: (string | undefined)[];
  /** The command's own options, by the names that the operations use. */
  options: Record<string, unknown>;
}

export type Action = (invocation: Invocation) => Promise<number | undefined>;

export function workspaceOption(command: Command): string | undefined {
  return command.optsWithGlobals().workspace ?? (process.env.TEAMWORK_WORKSPACE || undefined);
}

export function onRun(command: Command, action: Action): Command {
  return command.action(async () => {
    const { workspace: _, json, ...own } = command.optsWithGlobals();
    if (own.user && own.project) throw invalid('--user and --project exclude each other. Give one.');
    const places = findPlaces(
      workspaceOption(command) ?? process.cwd(),
      process.env,
      own.user ? 'user' : own.project && 'workspace',
    );
    const fields = command.options.flatMap((option) => {
      const value = own[option.attributeName()];
      const given = command.getOptionValueSource(option.attributeName()) === 'cli' && value !== undefined;
      return given ? [[fieldOf(option), value]] : [];
    });
    const options = Object.fromEntries(fields);
    process.exitCode =
      (await action({ places, json: !!json, args: command.processedArgs, options })) ?? EXIT.done;
  });
}

function fieldOf(option: Option): string {
  return option.name().replace(/^no-/, '').replaceAll('-', '_');
}

export interface Shape {
  /** The fields that may also be given as arguments, in order. */
  positional?: string[];
  /** Fields that make no sense as flags. */
  omit?: string[];
  /** The exit code when the operation finds something wrong. */
  failureCode?: number;
  /** Runs when the parent is given no verb. */
  isDefault?: boolean;
}

/** Makes a command of an operation, with a flag for each field of its input. */
export function addOperation(
  parent: Command,
  name: string,
  operation: Operation,
  shape: Shape = {},
): Command {
  const { positional = [], omit = [], failureCode = EXIT.notCompleted } = shape;
  const command = parent.command(name, { isDefault: shape.isDefault }).description(operation.summary);
  for (const field of positional) {
    command.argument(`[${field.replaceAll('_', '-')}]`, operation.input.shape[field]?.description);
  }
  addFlags(command, operation.input, omit);
  return onRun(command, async ({ places, json, args, options }) => {
    const input = { ...options };
    positional.forEach((field, i) => {
      if (args[i] !== undefined && field in input) throw invalid(`${field} is given twice. Remove one.`);
      input[field] ??= args[i];
    });
    const outcome = await operation.run(places, input, async (run) =>
      (await import('./run-actions.ts')).foreground(run),
    );
    print(outcome, json);
    return outcome.failed ? failureCode : EXIT.done;
  });
}

export function addFlags(command: Command, input: z.ZodObject, omit: readonly string[] = []): void {
  for (const [field, schema] of Object.entries<z.ZodType>(input.shape)) {
    if (omit.includes(field)) continue;
    const inner =
      schema instanceof z.ZodOptional || schema instanceof z.ZodDefault ? schema.unwrap() : schema;
    const value = inner instanceof z.ZodBoolean ? '' : ` <${placeholderFor(inner)}>`;
    const option = new Option(`--${field.replaceAll('_', '-')}${value}`, helpFor(schema, inner));
    if (inner instanceof z.ZodArray) {
      const toItem = inner.element instanceof z.ZodObject ? toMember : String;
      option.argParser((text: string, earlier: unknown[] = []) => [
        ...earlier,
        ...text.split(',').map((item) => toItem(item.trim())),
      ]);
    }
    command.addOption(option.hideHelp(!schema.description && field === 'name'));
  }
}

function helpFor({ description = '' }: z.ZodType, inner: z.core.$ZodType): string {
  return inner instanceof z.ZodEnum
    ? `${description} One of: ${inner.options.join(', ')}.`.trim()
    : description;
}

function placeholderFor(schema: z.core.$ZodType): string {
  if (schema instanceof z.ZodEnum) return 'choice';
  if (schema instanceof z.ZodArray)
    return schema.element instanceof z.ZodObject ? 'role=model,...' : 'a,b,...';
  return schema instanceof z.ZodNumber ? 'number' : 'text';
}

function toMember(text: string): unknown {
  const [role, model] = text.split('=');
  return { role, model };
}
