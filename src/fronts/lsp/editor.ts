import {
  type ClientCapabilities,
  type Connection,
  LSPErrorCodes,
  MessageType,
  ResponseError,
  ShowMessageNotification,
} from 'vscode-languageserver/node';
import { withoutPasswords } from '../../host/passwords.ts';
import { Failure } from '../../model/failure.ts';

/** The other end of the connection, and how it is told of a failure. */
export class Editor {
  readonly connection: Connection;
  can: ClientCapabilities = {};

  constructor(connection: Connection) {
    this.connection = connection;
  }

  say(message: string, type: MessageType = MessageType.Info): void {
    void this.connection.sendNotification(ShowMessageNotification.type, { type, message: `entityfs: ${message}` });
  }

  readonly warn = (message: string): void => this.say(message, MessageType.Warning);

  /** The cause and the remedy. What was not expected also goes to the editor's log. */
  explain(error: unknown): string {
    if (error instanceof Failure) return withoutPasswords(`${error.describe()}. ${error.remedy}`.trim());
    this.connection.console.error(withoutPasswords(error instanceof Error ? (error.stack ?? '') : String(error)));
    return withoutPasswords(`${String(error)}.`);
  }

  /** For what editors ask at every key: a failure has no answer, and the file's diagnostics tell of it. */
  async quietly<T>(work: () => Promise<T | undefined>): Promise<T | null> {
    try {
      return (await work()) ?? null;
    } catch (error) {
      this.explain(error);
      return null;
    }
  }

  /** For what the user has asked for. */
  async aloud<T>(work: () => Promise<T | undefined>): Promise<T | null> {
    try {
      return (await work()) ?? null;
    } catch (error) {
      throw new ResponseError(LSPErrorCodes.RequestFailed, this.explain(error));
    }
  }
}
