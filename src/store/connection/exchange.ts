import type { Socket } from 'node:net';
import type { Named, Preparation } from './session.ts';
import type { Parameters, Row } from './statement.ts';

/** What of pg's wire connection is used here. Its published types leave out part of it. */
export interface Wire {
  readonly stream: Socket & { readonly _handle?: { readonly writeQueueSize?: number } | null };
  query(text: string): void;
  close(message: { type: 'S'; name: string }): void;
  parse(message: { name: string; text: string; types?: readonly number[] }): void;
  bind(message: { statement: string; values?: readonly string[] }): void;
  execute(message: object): void;
  sync(): void;
}

/** A prelude and a statement in one round trip, as pg's client drives a query. Rows stay as they came, as text. */
export class Exchange {
  /** The prelude's row comes first. */
  readonly answer: Promise<Row[]>;
  readonly submit: (wire: unknown) => void;
  handleError!: (error: unknown) => void;
  handleReadyForQuery!: () => void;
  readonly #rows: Row[] = [];

  constructor(tag: string, { prelude, main, closed }: Preparation, parameters: Parameters | undefined) {
    this.answer = new Promise((resolve, reject) => {
      this.handleError = reject;
      this.handleReadyForQuery = () => resolve(this.#rows);
    });
    this.submit = (connection) => {
      const wire = connection as Wire;
      const send = ({ name, text, isNew }: Named, bound?: Parameters): void => {
        if (isNew) wire.parse({ name, text: `${tag} ${text}`, types: bound?.types });
        wire.bind({ statement: name, values: bound?.values });
        wire.execute({});
      };
      wire.stream.cork();
      for (const name of closed) wire.close({ type: 'S', name });
      if (parameters === undefined) {
        wire.query(`${tag} ${prelude.text}; ${main.text}`);
      } else {
        send(prelude);
        send(main, parameters);
        wire.sync();
      }
      wire.stream.uncork();
    };
  }

  handleDataRow({ fields }: { fields: Row }): void {
    this.#rows.push(fields);
  }

  handleRowDescription(): void {}
  handleCommandComplete(): void {}
  handleEmptyQuery(): void {}
}
