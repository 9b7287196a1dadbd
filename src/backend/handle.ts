/** Owns something in kernel memory. */

// Some edge runtimes have no finalizers.
const net = typeof FinalizationRegistry === "function"
  ? new FinalizationRegistry<() => void>((release) => release())
  : undefined;

/** The address is released once: by `close`, or failing that when the handle is collected. */
export class Handle {
  #address: number;
  readonly #release: () => void;
  readonly #owner: string;

  constructor(owner: string, address: number, release: (address: number) => unknown) {
    this.#owner = owner;
    this.#address = address;
    this.#release = release.bind(undefined, address);
    net?.register(this, this.#release, this);
  }

  get address(): number {
    this.requireOpen();
    return this.#address;
  }

  requireOpen(): void {
    if (this.#address === 0) throw new TypeError(`Cannot use ${this.#owner}: it is closed`);
  }

  close(): void {
    if (this.#address === 0) return;
    this.#address = 0;
    net?.unregister(this);
    this.#release();
  }
}
